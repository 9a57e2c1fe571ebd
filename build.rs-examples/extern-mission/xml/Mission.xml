<?xml version="1.0" encoding="UTF-8"?>
<!-- The area of one mission, which extends a type of Base.xml. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Mission" number="101" version="1">
    <service name="Payload" number="1">
      <capabilitySet number="1">
        <requestIP name="latest" number="1" comment="Gives the last measurement of a sensor.">
          <messages>
            <request><field name="sensor"><type area="MAL" name="Identifier"/></field></request>
            <response><field name="reading"><type area="Base" name="Reading"/></field></response>
          </messages>
        </requestIP>
      </capabilitySet>
    </service>
    <dataTypes>
      <composite name="Dose" shortFormPart="1" comment="A measurement that only this mission has.">
        <extends><type area="Base" name="Reading"/></extends>
        <field name="grays" canBeNull="false"><type area="MAL" name="Double"/></field>
      </composite>
    </dataTypes>
  </area>
</specification>
