<?xml version="1.0" encoding="UTF-8"?>
<!-- Declared names that equal those which the generator invents. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1">
    <service name="Lab" number="1">
      <capabilitySet number="1">
        <requestIP name="get" number="1">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <requestIP name="provider" number="2">
          <messages>
            <request>
              <field name="call"><type area="MAL" name="Integer"/></field>
              <field name="provider"><type area="MAL" name="Integer"/></field>
              <field name="body"><type area="MAL" name="Integer"/></field>
              <field name="handlers"><type area="MAL" name="Integer"/></field>
              <field name="call"><type area="MAL" name="Integer"/></field>
            </request>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <invokeIP name="publisher" number="3">
          <messages>
            <invoke><field name="call"><type area="MAL" name="Integer"/></field></invoke>
            <acknowledgement><field name="body"><type area="MAL" name="Integer"/></field></acknowledgement>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </invokeIP>
        <pubsubIP name="consumer" number="4">
          <messages><publishNotify><field name="filter"><type area="MAL" name="Integer"/></field></publishNotify></messages>
        </pubsubIP>
        <submitIP name="outbox" number="5">
          <messages><submit><field name="outbox"><type area="MAL" name="Integer"/></field></submit></messages>
        </submitIP>
      </capabilitySet>
      <dataTypes>
        <composite name="Get" shortFormPart="1"/>
        <composite name="GetResponse" shortFormPart="2"/>
        <composite name="Consumer" shortFormPart="3"/>
        <composite name="Provider" shortFormPart="4"/>
        <composite name="LabConsumer" shortFormPart="5"/>
        <composite name="Operations" shortFormPart="6"/>
      </dataTypes>
    </service>
    <service name="Errors" number="2"/>
    <service name="Consumer" number="3"/>
    <dataTypes>
      <composite name="Shape">
        <field name="clone" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="encode" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="typeRef" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="from" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="value" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="element" canBeNull="false"><type area="MAL" name="Integer"/></field>
      </composite>
      <composite name="Other" shortFormPart="1">
        <extends><type area="Lab" name="Shape"/></extends>
      </composite>
      <composite name="AnyShape" shortFormPart="2"/>
      <composite name="Holder">
        <field name="shape" canBeNull="false"><type area="Lab" name="Shape"/></field>
      </composite>
      <composite name="Frame" shortFormPart="3">
        <extends><type area="Lab" name="Holder"/></extends>
        <field name="fields" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="out" canBeNull="false"><type area="MAL" name="Integer"/></field>
        <field name="input" canBeNull="false"><type area="MAL" name="Integer"/></field>
      </composite>
      <composite name="Area" shortFormPart="4"/>
      <composite name="Number" shortFormPart="5"/>
    </dataTypes>
    <errors><error name="NUMBER" number="7"/></errors>
  </area>
</specification>
