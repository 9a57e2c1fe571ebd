<?xml version="1.0" encoding="UTF-8"?>
<!-- A subtype declares a field that it already inherits. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1">
    <dataTypes>
      <composite name="Base">
        <field name="x" canBeNull="false"><type area="MAL" name="Integer"/></field>
      </composite>
      <composite name="Derived" shortFormPart="1">
        <extends><type area="Lab" name="Base"/></extends>
        <field name="x" canBeNull="false"><type area="MAL" name="String"/></field>
      </composite>
    </dataTypes>
  </area>
</specification>
