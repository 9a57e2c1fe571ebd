<?xml version="1.0" encoding="UTF-8"?>
<!-- Names that are equal once area, service, type and item are joined by underscores. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="A" number="100" version="1">
    <service name="S" number="1">
      <dataTypes>
        <composite name="T" shortFormPart="1">
          <field name="inService"><type area="MAL" name="Integer"/></field>
        </composite>
      </dataTypes>
    </service>
    <dataTypes>
      <composite name="S_T" shortFormPart="1">
        <field name="inArea"><type area="MAL" name="Integer"/></field>
      </composite>
      <enumeration name="E" shortFormPart="2"><item value="X_Y" nvalue="1"/></enumeration>
      <enumeration name="E_X" shortFormPart="3"><item value="Y" nvalue="1"/></enumeration>
    </dataTypes>
  </area>
  <area name="A_S" number="101" version="1">
    <dataTypes>
      <composite name="T" shortFormPart="1">
        <field name="inOtherArea"><type area="MAL" name="Integer"/></field>
      </composite>
    </dataTypes>
  </area>
</specification>
