<?xml version="1.0" encoding="UTF-8"?>
<!-- Names of one scope that rustc's lint confusable_idents cannot tell apart. It compares no two ASCII names. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1">
    <dataTypes>
      <composite name="Sample" shortFormPart="1">
        <field name="kil" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="kıl" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="tür1" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="türl" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="pin1" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="pinl" canBeNull="false"><type area="MAL" name="Integer"/></field>
      </composite>
    </dataTypes>
  </area>
</specification>
