<?xml version="1.0" encoding="UTF-8"?>
<!-- Declared types with the names that the list of another type might get. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1">
    <dataTypes>
      <composite name="Probe" shortFormPart="1"/>
      <composite name="ProbeList" shortFormPart="2">
        <field name="probes" canBeNull="false"><type area="Lab" name="Probe" list="true"/></field>
      </composite>
      <composite name="Shape"/>
      <composite name="Circle" shortFormPart="3">
        <extends><type area="Lab" name="Shape"/></extends>
      </composite>
      <composite name="ShapeList" shortFormPart="4">
        <field name="shapes"><type area="Lab" name="Shape" list="true"/></field>
      </composite>
      <composite name="T" shortFormPart="5"/>
      <composite name="T_List" shortFormPart="6">
        <field name="entries" canBeNull="false"><type area="Lab" name="T" list="true"/></field>
      </composite>
    </dataTypes>
  </area>
</specification>
