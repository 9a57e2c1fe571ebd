<?xml version="1.0" encoding="UTF-8"?>
<!-- Types that hold themselves: directly, through their abstract parent, and through a list. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1">
    <dataTypes>
      <composite name="Node" shortFormPart="1">
        <field name="next"><type area="Lab" name="Node"/></field>
      </composite>
      <composite name="Shape">
        <field name="outline"><type area="Lab" name="Shape"/></field>
      </composite>
      <composite name="Dot" shortFormPart="2">
        <extends><type area="Lab" name="Shape"/></extends>
      </composite>
      <composite name="Pair" shortFormPart="3">
        <extends><type area="Lab" name="Shape"/></extends>
        <field name="left" canBeNull="false"><type area="Lab" name="Shape"/></field>
      </composite>
      <composite name="Tree" shortFormPart="4">
        <field name="children" canBeNull="false"><type area="Lab" name="Tree" list="true"/></field>
      </composite>
      <composite name="Garden" shortFormPart="5">
        <field name="first" canBeNull="false"><type area="Lab" name="Node"/></field>
        <field name="shape"><type area="Lab" name="Shape"/></field>
      </composite>
    </dataTypes>
  </area>
</specification>
