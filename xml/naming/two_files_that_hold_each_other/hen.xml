<?xml version="1.0" encoding="UTF-8"?>
<!-- Holds a type of egg.xml, which holds this one. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Coop" number="100" version="1">
    <dataTypes>
      <composite name="Hen" shortFormPart="1">
        <field name="egg"><type area="Nest" name="Egg"/></field>
      </composite>
    </dataTypes>
  </area>
</specification>
