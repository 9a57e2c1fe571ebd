<?xml version="1.0" encoding="UTF-8"?>
<mal:specification xmlns:mal="http://www.ccsds.org/schema/ServiceSchema">
  <mal:area name="TestArea" number="200" version="1" comment="A small area with the names, numbers and types of the test area of CNES malc, so that the two can talk.">
    <mal:service name="TestService" number="1" comment="An operation for each of the six interaction patterns.">
      <mal:capabilitySet number="1">
        <mal:sendIP name="testSend" number="1" supportInReplay="false" comment="Sends a composite, a list and an abstract part, and gets no reply.">
          <mal:messages>
            <mal:send>
              <mal:type area="TestArea" service="TestService" name="TestComposite"/>
              <mal:type area="MAL" name="String" list="true"/>
              <mal:type area="TestArea" service="TestService" name="TestAbstractComposite"/>
            </mal:send>
          </mal:messages>
        </mal:sendIP>
        <mal:submitIP name="testSubmit" number="2" supportInReplay="false" comment="Submits a composite and a list, and waits for the acknowledgement.">
          <mal:messages>
            <mal:submit>
              <mal:type area="TestArea" service="TestService" name="TestComposite"/>
              <mal:type area="MAL" name="String" list="true"/>
            </mal:submit>
          </mal:messages>
        </mal:submitIP>
        <mal:requestIP name="testRequest" number="3" supportInReplay="false" comment="Exchanges a composite and a list for a list.">
          <mal:messages>
            <mal:request>
              <mal:type area="TestArea" service="TestService" name="TestComposite"/>
              <mal:type area="MAL" name="String" list="true"/>
            </mal:request>
            <mal:response>
              <mal:type area="MAL" name="String" list="true"/>
            </mal:response>
          </mal:messages>
        </mal:requestIP>
        <mal:invokeIP name="testInvoke" number="4" supportInReplay="false" comment="Exchanges one list for another, with an acknowledgement between.">
          <mal:messages>
            <mal:invoke>
              <mal:type area="MAL" name="String" list="true"/>
            </mal:invoke>
            <mal:acknowledgement/>
            <mal:response>
              <mal:type area="MAL" name="String" list="true"/>
            </mal:response>
          </mal:messages>
        </mal:invokeIP>
        <mal:progressIP name="testProgress" number="5" supportInReplay="false" comment="Exchanges one list for another, with empty updates between.">
          <mal:messages>
            <mal:progress>
              <mal:type area="MAL" name="String" list="true"/>
            </mal:progress>
            <mal:acknowledgement/>
            <mal:update/>
            <mal:response>
              <mal:type area="MAL" name="String" list="true"/>
            </mal:response>
          </mal:messages>
        </mal:progressIP>
        <mal:pubsubIP name="testMonitor" number="6" supportInReplay="false" comment="Publishes updates of two parts.">
          <mal:messages>
            <mal:publishNotify>
              <mal:type area="TestArea" service="TestService" name="TestUpdate"/>
              <mal:type area="MAL" name="String"/>
            </mal:publishNotify>
          </mal:messages>
        </mal:pubsubIP>
        <mal:invokeIP name="testInvokeAllTypes" number="7" supportInReplay="false" comment="Carries every kind of field there and back.">
          <mal:messages>
            <mal:invoke>
              <mal:type area="TestArea" service="TestService" name="TestFullComposite"/>
            </mal:invoke>
            <mal:acknowledgement/>
            <mal:response>
              <mal:type area="TestArea" service="TestService" name="TestFullComposite"/>
            </mal:response>
          </mal:messages>
        </mal:invokeIP>
      </mal:capabilitySet>
      <mal:dataTypes>
        <mal:composite name="TestComposite" shortFormPart="1" comment="Four attributes, each of which may be null.">
          <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
          <mal:field name="stringField" canBeNull="true" comment="A text.">
            <mal:type area="MAL" name="String"/>
          </mal:field>
          <mal:field name="intField" canBeNull="true" comment="An integer.">
            <mal:type area="MAL" name="Integer"/>
          </mal:field>
          <mal:field name="floatField" canBeNull="true" comment="A number of single precision.">
            <mal:type area="MAL" name="Float"/>
          </mal:field>
          <mal:field name="doubleField" canBeNull="true" comment="A number of double precision.">
            <mal:type area="MAL" name="Double"/>
          </mal:field>
        </mal:composite>
        <mal:composite name="TestFullComposite" shortFormPart="2" comment="One field of each kind, alone and in a list.">
          <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
          <mal:field name="boolField" canBeNull="false" comment="A flag.">
            <mal:type area="MAL" name="Boolean"/>
          </mal:field>
          <mal:field name="intField" canBeNull="true" comment="An integer.">
            <mal:type area="MAL" name="Integer"/>
          </mal:field>
          <mal:field name="stringField" canBeNull="true" comment="A text.">
            <mal:type area="MAL" name="String"/>
          </mal:field>
          <mal:field name="blobField" canBeNull="false" comment="Some octets.">
            <mal:type area="MAL" name="Blob"/>
          </mal:field>
          <mal:field name="enumField" canBeNull="false" comment="An item of an enumeration.">
            <mal:type area="TestArea" name="TestEnumeration"/>
          </mal:field>
          <mal:field name="compField" canBeNull="true" comment="A nested composite.">
            <mal:type area="TestArea" service="TestService" name="TestComposite"/>
          </mal:field>
          <mal:field name="boolListField" canBeNull="true" comment="A list of flags.">
            <mal:type area="MAL" name="Boolean" list="true"/>
          </mal:field>
          <mal:field name="intListField" canBeNull="false" comment="A list of integers.">
            <mal:type area="MAL" name="Integer" list="true"/>
          </mal:field>
          <mal:field name="stringListField" canBeNull="false" comment="A list of texts.">
            <mal:type area="MAL" name="String" list="true"/>
          </mal:field>
          <mal:field name="blobListField" canBeNull="true" comment="A list of blobs.">
            <mal:type area="MAL" name="Blob" list="true"/>
          </mal:field>
          <mal:field name="enumListField" canBeNull="true" comment="A list of items.">
            <mal:type area="TestArea" name="TestEnumeration" list="true"/>
          </mal:field>
          <mal:field name="compListField" canBeNull="false" comment="A list of composites.">
            <mal:type area="TestArea" service="TestService" name="TestComposite" list="true"/>
          </mal:field>
          <mal:field name="attributeField" canBeNull="false" comment="An attribute of any type.">
            <mal:type area="MAL" name="Attribute"/>
          </mal:field>
        </mal:composite>
        <mal:composite name="TestUpdate" shortFormPart="3" comment="The first part of an update of testMonitor.">
          <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
          <mal:field name="stringField" canBeNull="true" comment="A text.">
            <mal:type area="MAL" name="String"/>
          </mal:field>
        </mal:composite>
        <mal:composite name="TestAbstractComposite" comment="An abstract composite with two concrete subtypes.">
          <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
          <mal:field name="intField" canBeNull="false" comment="An integer that both subtypes inherit.">
            <mal:type area="MAL" name="Integer"/>
          </mal:field>
        </mal:composite>
        <mal:composite name="TestFinalCompositeA" shortFormPart="4" comment="The subtype that adds an integer.">
          <mal:extends><mal:type area="TestArea" service="TestService" name="TestAbstractComposite"/></mal:extends>
          <mal:field name="intField2" canBeNull="false" comment="A second integer.">
            <mal:type area="MAL" name="Integer"/>
          </mal:field>
        </mal:composite>
        <mal:composite name="TestFinalCompositeB" shortFormPart="5" comment="The subtype that adds a text.">
          <mal:extends><mal:type area="TestArea" service="TestService" name="TestAbstractComposite"/></mal:extends>
          <mal:field name="stringField" canBeNull="false" comment="A text.">
            <mal:type area="MAL" name="String"/>
          </mal:field>
        </mal:composite>
      </mal:dataTypes>
    </mal:service>
    <mal:dataTypes>
      <mal:enumeration name="TestEnumeration" shortFormPart="2" comment="An enumeration whose numeric values have a gap.">
        <mal:item value="FIRST" nvalue="1" comment="The first item."/>
        <mal:item value="SECOND" nvalue="2" comment="The second item."/>
        <mal:item value="LAST" nvalue="100000" comment="The third item, whose numeric value needs more than 16 bits."/>
      </mal:enumeration>
    </mal:dataTypes>
  </mal:area>
</mal:specification>
