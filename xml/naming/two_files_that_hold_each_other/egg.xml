<?xml version="1.0" encoding="UTF-8"?>
<!-- Holds a type of hen.xml, which holds this one. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Nest" number="101" version="1">
    <dataTypes>
      <composite name="Egg" shortFormPart="1">
        <field name="hen" canBeNull="false"><type area="Coop" name="Hen"/></field>
      </composite>
    </dataTypes>
  </area>
</specification>
