<?xml version="1.0" encoding="UTF-8"?>
<!-- An area that several missions share. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Base" number="100" version="1">
    <dataTypes>
      <composite name="Reading" comment="Any measurement.">
        <field name="sensor" canBeNull="false" comment="Where it was taken."><type area="MAL" name="Identifier"/></field>
      </composite>
      <composite name="Temperature" shortFormPart="1" comment="A measurement that every mission has.">
        <extends><type area="Base" name="Reading"/></extends>
        <field name="kelvin" canBeNull="false"><type area="MAL" name="Double"/></field>
      </composite>
    </dataTypes>
  </area>
</specification>
