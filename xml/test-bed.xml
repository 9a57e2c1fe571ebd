<?xml version="1.0" encoding="UTF-8"?>
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="TestBed" number="100" version="1" comment="The numbers and layouts that the test procedures of MAL/SPP use, under names of our own.">
    <service name="Patterns" number="1" comment="Answers as it is told, and publishes on order.">
      <capabilitySet number="1">
        <sendIP name="tell" number="100" supportInReplay="false"><messages>
          <send><field name="script"><type area="TestBed" service="Patterns" name="Script"/></field></send>
        </messages></sendIP>
        <submitIP name="order" number="101" supportInReplay="false"><messages>
          <submit><field name="script"><type area="TestBed" service="Patterns" name="Script"/></field></submit>
        </messages></submitIP>
        <requestIP name="ask" number="102" supportInReplay="false"><messages>
          <request><field name="script"><type area="TestBed" service="Patterns" name="Script"/></field></request>
          <response><field name="text"><type area="MAL" name="String"/></field></response>
        </messages></requestIP>
        <invokeIP name="start" number="103" supportInReplay="false"><messages>
          <invoke><field name="script"><type area="TestBed" service="Patterns" name="Script"/></field></invoke>
          <acknowledgement><field name="text"><type area="MAL" name="String"/></field></acknowledgement>
          <response><field name="text"><type area="MAL" name="String"/></field></response>
        </messages></invokeIP>
        <progressIP name="run" number="104" supportInReplay="false"><messages>
          <progress><field name="script"><type area="TestBed" service="Patterns" name="Script"/></field></progress>
          <acknowledgement><field name="text"><type area="MAL" name="String"/></field></acknowledgement>
          <update><field name="number"><type area="MAL" name="Integer"/></field></update>
          <response><field name="text"><type area="MAL" name="String"/></field></response>
        </messages></progressIP>
        <pubsubIP name="watch" number="105" supportInReplay="false"><messages>
          <publishNotify><field name="reading"><type area="TestBed" service="Patterns" name="Reading"/></field></publishNotify>
        </messages></pubsubIP>
        <submitIP name="publish" number="108" supportInReplay="false"><messages>
          <submit><field name="order"><type area="TestBed" service="Patterns" name="PublishOrder"/></field></submit>
        </messages></submitIP>
        <submitIP name="register" number="110" supportInReplay="false"><messages>
          <submit><field name="order"><type area="TestBed" service="Patterns" name="RegisterOrder"/></field></submit>
        </messages></submitIP>
        <submitIP name="deregister" number="111" supportInReplay="false"><messages>
          <submit><field name="order"><type area="TestBed" service="Patterns" name="DeregisterOrder"/></field></submit>
        </messages></submitIP>
        <sendIP name="tellAny" number="113" supportInReplay="false"><messages>
          <send><field name="script"><type area="TestBed" service="Patterns" name="Script"/></field><field name="any"><type area="MAL" name="Element"/></field></send>
        </messages></sendIP>
        <progressIP name="runAny" number="117" supportInReplay="false"><messages>
          <progress><field name="script"><type area="TestBed" service="Patterns" name="Script"/></field><field name="any"><type area="MAL" name="Element"/></field></progress>
          <acknowledgement><field name="text"><type area="MAL" name="String"/></field><field name="any"><type area="MAL" name="Element"/></field></acknowledgement>
          <update><field name="number"><type area="MAL" name="Integer"/></field><field name="any"><type area="MAL" name="Element"/></field></update>
          <response><field name="text"><type area="MAL" name="String"/></field><field name="any"><type area="MAL" name="Element"/></field></response>
        </messages></progressIP>
        <pubsubIP name="watchAny" number="118" supportInReplay="false"><messages>
          <publishNotify><field name="reading"><type area="TestBed" service="Patterns" name="Reading"/></field><field name="any"><type area="MAL" name="Element"/></field></publishNotify>
        </messages></pubsubIP>
        <progressIP name="runEmpty" number="122" supportInReplay="false"><messages>
          <progress><field name="script"><type area="TestBed" service="Patterns" name="Script"/></field></progress>
          <acknowledgement/>
          <update/>
          <response/>
        </messages></progressIP>
      </capabilitySet>
      <dataTypes>
        <enumeration name="StepKind" shortFormPart="1" comment="A stage to send.">
          <item value="ACK" nvalue="1"/>
          <item value="RESPONSE" nvalue="2"/>
          <item value="ACK_ERROR" nvalue="3"/>
          <item value="RESPONSE_ERROR" nvalue="4"/>
          <item value="UPDATE" nvalue="5"/>
          <item value="UPDATE_ERROR" nvalue="6"/>
        </enumeration>
        <composite name="Script" shortFormPart="2" comment="How to answer a call, and the header that it should have had.">
          <field name="title"><type area="MAL" name="String"/></field>
          <field name="caller"><type area="MAL" name="URI"/></field>
          <field name="identity"><type area="MAL" name="Blob"/></field>
          <field name="qos"><type area="MAL" name="QoSLevel"/></field>
          <field name="priority"><type area="MAL" name="UInteger"/></field>
          <field name="domain"><type area="MAL" name="Identifier" list="true"/></field>
          <field name="zone"><type area="MAL" name="Identifier"/></field>
          <field name="session"><type area="MAL" name="SessionType"/></field>
          <field name="sessionName"><type area="MAL" name="Identifier"/></field>
          <field name="steps"><type area="TestBed" service="Patterns" name="Step" list="true"/></field>
          <field name="sent"><type area="MAL" name="Time"/></field>
        </composite>
        <composite name="Step" shortFormPart="3" comment="One answer.">
          <field name="kind"><type area="TestBed" service="Patterns" name="StepKind"/></field>
          <field name="error"><type area="MAL" name="UInteger"/></field>
        </composite>
        <composite name="Order" comment="What a provider is to do as a publisher: on watchAny or on watch.">
          <field name="qos"><type area="MAL" name="QoSLevel"/></field>
          <field name="priority"><type area="MAL" name="UInteger"/></field>
          <field name="domain"><type area="MAL" name="Identifier" list="true"/></field>
          <field name="zone"><type area="MAL" name="Identifier"/></field>
          <field name="session"><type area="MAL" name="SessionType"/></field>
          <field name="sessionName"><type area="MAL" name="Identifier"/></field>
          <field name="withAny"><type area="MAL" name="Boolean"/></field>
        </composite>
        <composite name="RegisterOrder" shortFormPart="5" comment="Register these keys.">
          <extends><type area="TestBed" service="Patterns" name="Order"/></extends>
          <field name="keys"><type area="MAL" name="EntityKey" list="true"/></field>
          <field name="error"><type area="MAL" name="UInteger"/></field>
        </composite>
        <composite name="DeregisterOrder" shortFormPart="6" comment="Deregister.">
          <extends><type area="TestBed" service="Patterns" name="Order"/></extends>
          <field name="keys"><type area="MAL" name="EntityKey" list="true"/></field>
          <field name="error"><type area="MAL" name="UInteger"/></field>
        </composite>
        <composite name="PublishOrder" shortFormPart="7" comment="Publish these updates.">
          <extends><type area="TestBed" service="Patterns" name="Order"/></extends>
          <field name="headers"><type area="MAL" name="UpdateHeader" list="true"/></field>
          <field name="readings"><type area="TestBed" service="Patterns" name="Reading" list="true"/></field>
          <field name="error"><type area="MAL" name="UInteger"/></field>
          <field name="failsAtOnce"><type area="MAL" name="Boolean"/></field>
          <field name="refusedKeys"><type area="MAL" name="EntityKey" list="true"/></field>
        </composite>
        <composite name="Reading" shortFormPart="8" comment="An update.">
          <field name="count"><type area="MAL" name="Integer"/></field>
        </composite>
      </dataTypes>
    </service>
    <service name="Data" number="2" comment="Gives back what it gets.">
      <capabilitySet number="1">
        <requestIP name="echoElement" number="100" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="Element"/></field></request>
          <response><field name="value"><type area="MAL" name="Element"/></field></response>
        </messages></requestIP>
        <requestIP name="echoBlob" number="101" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="Blob"/></field></request>
          <response><field name="value"><type area="MAL" name="Blob"/></field></response>
        </messages></requestIP>
        <requestIP name="echoBoolean" number="102" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="Boolean"/></field></request>
          <response><field name="value"><type area="MAL" name="Boolean"/></field></response>
        </messages></requestIP>
        <requestIP name="echoDouble" number="103" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="Double"/></field></request>
          <response><field name="value"><type area="MAL" name="Double"/></field></response>
        </messages></requestIP>
        <requestIP name="echoDuration" number="104" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="Duration"/></field></request>
          <response><field name="value"><type area="MAL" name="Duration"/></field></response>
        </messages></requestIP>
        <requestIP name="echoFineTime" number="105" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="FineTime"/></field></request>
          <response><field name="value"><type area="MAL" name="FineTime"/></field></response>
        </messages></requestIP>
        <requestIP name="echoFloat" number="106" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="Float"/></field></request>
          <response><field name="value"><type area="MAL" name="Float"/></field></response>
        </messages></requestIP>
        <requestIP name="echoIdentifier" number="107" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="Identifier"/></field></request>
          <response><field name="value"><type area="MAL" name="Identifier"/></field></response>
        </messages></requestIP>
        <requestIP name="echoInteger" number="108" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="Integer"/></field></request>
          <response><field name="value"><type area="MAL" name="Integer"/></field></response>
        </messages></requestIP>
        <requestIP name="echoLong" number="109" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="Long"/></field></request>
          <response><field name="value"><type area="MAL" name="Long"/></field></response>
        </messages></requestIP>
        <requestIP name="echoOctet" number="110" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="Octet"/></field></request>
          <response><field name="value"><type area="MAL" name="Octet"/></field></response>
        </messages></requestIP>
        <requestIP name="echoShort" number="111" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="Short"/></field></request>
          <response><field name="value"><type area="MAL" name="Short"/></field></response>
        </messages></requestIP>
        <requestIP name="echoString" number="112" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="String"/></field></request>
          <response><field name="value"><type area="MAL" name="String"/></field></response>
        </messages></requestIP>
        <requestIP name="echoTime" number="113" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="Time"/></field></request>
          <response><field name="value"><type area="MAL" name="Time"/></field></response>
        </messages></requestIP>
        <requestIP name="echoURI" number="114" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="URI"/></field></request>
          <response><field name="value"><type area="MAL" name="URI"/></field></response>
        </messages></requestIP>
        <requestIP name="echoSessionType" number="116" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="SessionType"/></field></request>
          <response><field name="value"><type area="MAL" name="SessionType"/></field></response>
        </messages></requestIP>
        <requestIP name="echoVerdictList" number="117" supportInReplay="false"><messages>
          <request><field name="value"><type area="TestBed" name="Verdict" list="true"/></field></request>
          <response><field name="value"><type area="TestBed" name="Verdict" list="true"/></field></response>
        </messages></requestIP>
        <requestIP name="echoUInteger" number="118" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="UInteger"/></field></request>
          <response><field name="value"><type area="MAL" name="UInteger"/></field></response>
        </messages></requestIP>
        <requestIP name="echoULong" number="119" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="ULong"/></field></request>
          <response><field name="value"><type area="MAL" name="ULong"/></field></response>
        </messages></requestIP>
        <requestIP name="echoUOctet" number="120" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="UOctet"/></field></request>
          <response><field name="value"><type area="MAL" name="UOctet"/></field></response>
        </messages></requestIP>
        <requestIP name="echoUShort" number="121" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="UShort"/></field></request>
          <response><field name="value"><type area="MAL" name="UShort"/></field></response>
        </messages></requestIP>
        <requestIP name="echoParts" number="123" supportInReplay="false"><messages>
          <request><field name="a"><type area="MAL" name="UOctet"/></field><field name="b"><type area="MAL" name="UShort"/></field><field name="c"><type area="MAL" name="UInteger"/></field><field name="d"><type area="MAL" name="Element"/></field></request>
          <response><field name="a"><type area="MAL" name="UOctet"/></field><field name="b"><type area="MAL" name="UShort"/></field><field name="c"><type area="MAL" name="UInteger"/></field><field name="d"><type area="MAL" name="Element"/></field></response>
        </messages></requestIP>
        <requestIP name="echoNothing" number="124" supportInReplay="false"><messages>
          <request/>
          <response/>
        </messages></requestIP>
        <requestIP name="echoAttribute" number="125" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="Attribute"/></field></request>
          <response><field name="value"><type area="MAL" name="Attribute"/></field></response>
        </messages></requestIP>
        <requestIP name="echoComposite" number="126" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="Composite"/></field></request>
          <response><field name="value"><type area="MAL" name="Composite"/></field></response>
        </messages></requestIP>
        <requestIP name="echoOrder" number="127" supportInReplay="false"><messages>
          <request><field name="value"><type area="TestBed" service="Patterns" name="Order"/></field></request>
          <response><field name="value"><type area="TestBed" service="Patterns" name="Order"/></field></response>
        </messages></requestIP>
        <requestIP name="echoAttributeList" number="128" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="Attribute" list="true"/></field></request>
          <response><field name="value"><type area="MAL" name="Attribute" list="true"/></field></response>
        </messages></requestIP>
        <requestIP name="echoElementList" number="129" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="Element" list="true"/></field></request>
          <response><field name="value"><type area="MAL" name="Element" list="true"/></field></response>
        </messages></requestIP>
        <requestIP name="echoCompositeList" number="130" supportInReplay="false"><messages>
          <request><field name="value"><type area="MAL" name="Composite" list="true"/></field></request>
          <response><field name="value"><type area="MAL" name="Composite" list="true"/></field></response>
        </messages></requestIP>
      </capabilitySet>
    </service>
    <dataTypes>
      <composite name="Verdict" shortFormPart="1" comment="The outcome of one check.">
        <field name="subject"><type area="MAL" name="String"/></field>
        <field name="detail"><type area="MAL" name="String"/></field>
        <field name="passed"><type area="MAL" name="Boolean"/></field>
      </composite>
    </dataTypes>
  </area>
</specification>
