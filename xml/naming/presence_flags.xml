<?xml version="1.0" encoding="UTF-8"?>
<!-- Fields with the names that a C generator gives to its helpers of another field. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1">
    <dataTypes>
      <composite name="Probe" shortFormPart="1">
        <field name="toto"><type area="MAL" name="Integer"/></field>
        <field name="toto_is_present" canBeNull="false"><type area="MAL" name="Boolean"/></field>
        <field name="x"><type area="MAL" name="Attribute"/></field>
        <field name="x_attribute_tag" canBeNull="false"><type area="MAL" name="UOctet"/></field>
        <field name="x_is_present" canBeNull="false"><type area="MAL" name="Boolean"/></field>
        <field name="get_x"><type area="MAL" name="Integer"/></field>
      </composite>
    </dataTypes>
  </area>
</specification>
