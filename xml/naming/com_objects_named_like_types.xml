<?xml version="1.0" encoding="UTF-8"?>
<!-- COM objects and events named like a data type and like each other. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema" xmlns:com="http://www.ccsds.org/schema/COMSchema">
  <area name="Lab" number="100" version="2">
    <service name="Bench" number="3">
      <dataTypes>
        <composite name="Reading" shortFormPart="1">
          <field name="value" canBeNull="false"><type area="MAL" name="Integer"/></field>
        </composite>
      </dataTypes>
      <com:features>
        <com:objects>
          <com:object name="Identity" number="1"><com:objectType><type area="MAL" name="Identifier"/></com:objectType></com:object>
          <com:object name="Reading" number="2">
            <com:objectType><type area="Lab" service="Bench" name="Reading"/></com:objectType>
            <com:relatedObject><com:objectType area="Lab" service="Bench" number="1"/></com:relatedObject>
            <com:sourceObject/>
          </com:object>
        </com:objects>
        <com:events>
          <com:event name="READING" number="3">
            <com:sourceObject><com:objectType area="Lab" service="Bench" number="2"/></com:sourceObject>
          </com:event>
        </com:events>
      </com:features>
    </service>
  </area>
</specification>
