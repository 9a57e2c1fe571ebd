<?xml version="1.0" encoding="UTF-8"?>
<!-- An area, a service, a composite and messages with nothing in them. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1">
    <service name="Idle" number="1"/>
    <service name="Beat" number="2">
      <capabilitySet number="1">
        <pubsubIP name="heartbeat" number="1"><messages><publishNotify/></messages></pubsubIP>
      </capabilitySet>
    </service>
    <dataTypes>
      <composite name="Unused"/>
      <composite name="Empty" shortFormPart="1"/>
    </dataTypes>
  </area>
  <area name="Void" number="101" version="1"/>
</specification>
