<?xml version="1.0" encoding="UTF-8"?>
<!-- A type, a service and an area of one name, and a field named like an operation and its stage. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1">
    <service name="Lab" number="1">
      <capabilitySet number="1">
        <requestIP name="set" number="1">
          <messages>
            <request><field name="request"><type area="Lab" name="Lab"/></field></request>
            <response><field name="list"><type area="Lab" service="Lab" name="List"/></field></response>
          </messages>
        </requestIP>
      </capabilitySet>
      <dataTypes>
        <composite name="List" shortFormPart="1">
          <field name="length" canBeNull="false"><type area="MAL" name="Integer"/></field>
        </composite>
      </dataTypes>
    </service>
    <dataTypes>
      <composite name="Lab" shortFormPart="1">
        <field name="request" canBeNull="false"><type area="MAL" name="Integer"/></field>
      </composite>
    </dataTypes>
  </area>
</specification>
