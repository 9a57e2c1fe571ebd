<?xml version="1.0" encoding="UTF-8"?>
<mal:specification xmlns:mal="http://www.ccsds.org/schema/ServiceSchema-v003">
  <mal:area name="MAL" number="1" version="3" comment="The types and standard errors of the Message Abstraction Layer, version 3 (CCSDS 521.0-B-3).">
    <mal:dataTypes>
      <mal:fundamental name="Element" comment="Any MAL value."/>
      <mal:fundamental name="Attribute" comment="Any of the primitive values.">
        <mal:extends><mal:type area="MAL" name="Element"/></mal:extends>
      </mal:fundamental>
      <mal:fundamental name="Composite" comment="Any value that is made of fields.">
        <mal:extends><mal:type area="MAL" name="Element"/></mal:extends>
      </mal:fundamental>
      <mal:fundamental name="Object" comment="Any MO object: a composite with an identity, to which references can point.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
      </mal:fundamental>
      <mal:attribute name="Blob" shortFormPart="1" comment="A sequence of octets."/>
      <mal:attribute name="Boolean" shortFormPart="2" comment="True or false."/>
      <mal:attribute name="Duration" shortFormPart="3" comment="A length of time in seconds, which may be negative."/>
      <mal:attribute name="Float" shortFormPart="4" comment="An IEEE 754 number of 32 bits."/>
      <mal:attribute name="Double" shortFormPart="5" comment="An IEEE 754 number of 64 bits."/>
      <mal:attribute name="Identifier" shortFormPart="6" comment="A Unicode text that names something."/>
      <mal:attribute name="Octet" shortFormPart="7" comment="A signed integer of 8 bits."/>
      <mal:attribute name="UOctet" shortFormPart="8" comment="An unsigned integer of 8 bits."/>
      <mal:attribute name="Short" shortFormPart="9" comment="A signed integer of 16 bits."/>
      <mal:attribute name="UShort" shortFormPart="10" comment="An unsigned integer of 16 bits."/>
      <mal:attribute name="Integer" shortFormPart="11" comment="A signed integer of 32 bits."/>
      <mal:attribute name="UInteger" shortFormPart="12" comment="An unsigned integer of 32 bits."/>
      <mal:attribute name="Long" shortFormPart="13" comment="A signed integer of 64 bits."/>
      <mal:attribute name="ULong" shortFormPart="14" comment="An unsigned integer of 64 bits."/>
      <mal:attribute name="String" shortFormPart="15" comment="A Unicode text."/>
      <mal:attribute name="Time" shortFormPart="16" comment="An instant, to the millisecond."/>
      <mal:attribute name="FineTime" shortFormPart="17" comment="An instant, finer than a millisecond."/>
      <mal:attribute name="URI" shortFormPart="18" comment="The address of an endpoint or a resource."/>
      <mal:attribute name="ObjectRef" shortFormPart="19" comment="A reference to an MO object."/>
      <mal:enumeration name="InteractionType" shortFormPart="101" comment="The six interaction patterns.">
        <mal:item value="SEND" nvalue="1" comment="One message and no reply."/>
        <mal:item value="SUBMIT" nvalue="2" comment="A message and its acknowledgement."/>
        <mal:item value="REQUEST" nvalue="3" comment="A message and its response."/>
        <mal:item value="INVOKE" nvalue="4" comment="A message, an acknowledgement and a response."/>
        <mal:item value="PROGRESS" nvalue="5" comment="A message, an acknowledgement, any number of updates and a response."/>
        <mal:item value="PUBSUB" nvalue="6" comment="Updates that a broker passes from publishers to subscribers."/>
      </mal:enumeration>
      <mal:enumeration name="SessionType" shortFormPart="102" comment="Where the data of a session comes from.">
        <mal:item value="LIVE" nvalue="1" comment="The real system, now."/>
        <mal:item value="SIMULATION" nvalue="2" comment="A simulated system."/>
        <mal:item value="REPLAY" nvalue="3" comment="A recording."/>
      </mal:enumeration>
      <mal:enumeration name="QoSLevel" shortFormPart="103" comment="How hard the transport tries to deliver a message.">
        <mal:item value="BESTEFFORT" nvalue="1" comment="One attempt, with no guarantee."/>
        <mal:item value="ASSURED" nvalue="2" comment="Delivered once and in order, or reported as failed."/>
        <mal:item value="QUEUED" nvalue="3" comment="Assured, and kept while the destination is away."/>
        <mal:item value="TIMELY" nvalue="4" comment="Assured, within a time limit."/>
      </mal:enumeration>
      <mal:enumeration name="AttributeType" shortFormPart="104" comment="Names one of the attribute types.">
        <mal:item value="BLOB" nvalue="1" comment="The attribute Blob."/>
        <mal:item value="BOOLEAN" nvalue="2" comment="The attribute Boolean."/>
        <mal:item value="DURATION" nvalue="3" comment="The attribute Duration."/>
        <mal:item value="FLOAT" nvalue="4" comment="The attribute Float."/>
        <mal:item value="DOUBLE" nvalue="5" comment="The attribute Double."/>
        <mal:item value="IDENTIFIER" nvalue="6" comment="The attribute Identifier."/>
        <mal:item value="OCTET" nvalue="7" comment="The attribute Octet."/>
        <mal:item value="UOCTET" nvalue="8" comment="The attribute UOctet."/>
        <mal:item value="SHORT" nvalue="9" comment="The attribute Short."/>
        <mal:item value="USHORT" nvalue="10" comment="The attribute UShort."/>
        <mal:item value="INTEGER" nvalue="11" comment="The attribute Integer."/>
        <mal:item value="UINTEGER" nvalue="12" comment="The attribute UInteger."/>
        <mal:item value="LONG" nvalue="13" comment="The attribute Long."/>
        <mal:item value="ULONG" nvalue="14" comment="The attribute ULong."/>
        <mal:item value="STRING" nvalue="15" comment="The attribute String."/>
        <mal:item value="TIME" nvalue="16" comment="The attribute Time."/>
        <mal:item value="FINETIME" nvalue="17" comment="The attribute FineTime."/>
        <mal:item value="URI" nvalue="18" comment="The attribute URI."/>
        <mal:item value="OBJECTREF" nvalue="19" comment="The attribute ObjectRef."/>
      </mal:enumeration>
      <mal:enumeration name="MOArea" shortFormPart="105" comment="The numbers of the standard areas.">
        <mal:item value="MAL" nvalue="1" comment="Message Abstraction Layer."/>
        <mal:item value="COM" nvalue="2" comment="Common Object Model."/>
        <mal:item value="COMMON" nvalue="3" comment="Common services."/>
        <mal:item value="MC" nvalue="4" comment="Monitor and Control."/>
        <mal:item value="MPS" nvalue="5" comment="Mission Planning and Scheduling."/>
        <mal:item value="SM" nvalue="7" comment="Software Management."/>
        <mal:item value="MDPD" nvalue="9" comment="Mission Data Product Distribution."/>
      </mal:enumeration>
      <mal:composite name="Subscription" shortFormPart="1001" comment="What a consumer asks a broker to send it.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="subscriptionId" canBeNull="false" comment="The name by which the consumer replaces or ends the subscription.">
          <mal:type area="MAL" name="Identifier"/>
        </mal:field>
        <mal:field name="domain" canBeNull="true" comment="The domain to match, which may hold the wildcard *; null matches all.">
          <mal:type area="MAL" name="Identifier" list="true"/>
        </mal:field>
        <mal:field name="selectedKeys" canBeNull="true" comment="The keys whose values each notification carries; null for all.">
          <mal:type area="MAL" name="Identifier" list="true"/>
        </mal:field>
        <mal:field name="filters" canBeNull="true" comment="Conditions that an update must all meet; null for none.">
          <mal:type area="MAL" name="SubscriptionFilter" list="true"/>
        </mal:field>
      </mal:composite>
      <mal:composite name="SubscriptionFilter" shortFormPart="1002" comment="A condition on one subscription key.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="name" canBeNull="false" comment="The name of the key.">
          <mal:type area="MAL" name="Identifier"/>
        </mal:field>
        <mal:field name="values" canBeNull="false" comment="The values of which the key must have one.">
          <mal:type area="MAL" name="Attribute" list="true"/>
        </mal:field>
      </mal:composite>
      <mal:composite name="UpdateHeader" shortFormPart="1003" comment="What a broker and a subscriber need to know about one update.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="source" canBeNull="true" comment="Who published the update.">
          <mal:type area="MAL" name="Identifier"/>
        </mal:field>
        <mal:field name="domain" canBeNull="true" comment="The domain that it belongs to.">
          <mal:type area="MAL" name="Identifier" list="true"/>
        </mal:field>
        <mal:field name="keyValues" canBeNull="true" comment="The values of its keys, in the order of their names.">
          <mal:type area="MAL" name="NullableAttribute" list="true"/>
        </mal:field>
      </mal:composite>
      <mal:composite name="IdBooleanPair" shortFormPart="1004" comment="A name with a flag.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="id" canBeNull="false" comment="The name.">
          <mal:type area="MAL" name="Identifier"/>
        </mal:field>
        <mal:field name="value" canBeNull="true" comment="The flag.">
          <mal:type area="MAL" name="Boolean"/>
        </mal:field>
      </mal:composite>
      <mal:composite name="Pair" shortFormPart="1005" comment="Two attributes of any types.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="first" canBeNull="true" comment="The first of the two.">
          <mal:type area="MAL" name="Attribute"/>
        </mal:field>
        <mal:field name="second" canBeNull="true" comment="The second of the two.">
          <mal:type area="MAL" name="Attribute"/>
        </mal:field>
      </mal:composite>
      <mal:composite name="NamedValue" shortFormPart="1006" comment="A name with an attribute of any type.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="name" canBeNull="false" comment="The name.">
          <mal:type area="MAL" name="Identifier"/>
        </mal:field>
        <mal:field name="value" canBeNull="true" comment="The value.">
          <mal:type area="MAL" name="Attribute"/>
        </mal:field>
      </mal:composite>
      <mal:composite name="File" shortFormPart="1007" comment="A file: its description, its content, or both.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="name" canBeNull="false" comment="The name of the file.">
          <mal:type area="MAL" name="String"/>
        </mal:field>
        <mal:field name="mimeType" canBeNull="true" comment="Its media type.">
          <mal:type area="MAL" name="String"/>
        </mal:field>
        <mal:field name="creationDate" canBeNull="true" comment="When it was created.">
          <mal:type area="MAL" name="Time"/>
        </mal:field>
        <mal:field name="modificationDate" canBeNull="true" comment="When it last changed.">
          <mal:type area="MAL" name="Time"/>
        </mal:field>
        <mal:field name="size" canBeNull="true" comment="Its length in octets.">
          <mal:type area="MAL" name="ULong"/>
        </mal:field>
        <mal:field name="content" canBeNull="true" comment="Its octets.">
          <mal:type area="MAL" name="Blob"/>
        </mal:field>
        <mal:field name="metaData" canBeNull="true" comment="Further facts about it.">
          <mal:type area="MAL" name="NamedValue" list="true"/>
        </mal:field>
      </mal:composite>
      <mal:composite name="ObjectIdentity" shortFormPart="1008" comment="What tells an MO object from the others of its type.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="domain" canBeNull="false" comment="The domain that the object belongs to.">
          <mal:type area="MAL" name="Identifier" list="true"/>
        </mal:field>
        <mal:field name="key" canBeNull="false" comment="Its name within the domain.">
          <mal:type area="MAL" name="Identifier"/>
        </mal:field>
        <mal:field name="version" canBeNull="false" comment="Its revision.">
          <mal:type area="MAL" name="UInteger"/>
        </mal:field>
      </mal:composite>
      <mal:composite name="ServiceId" shortFormPart="1009" comment="Names a service by its numbers.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="keyArea" canBeNull="false" comment="The number of the area.">
          <mal:type area="MAL" name="UShort"/>
        </mal:field>
        <mal:field name="keyService" canBeNull="false" comment="The number of the service.">
          <mal:type area="MAL" name="UShort"/>
        </mal:field>
        <mal:field name="keyAreaVersion" canBeNull="false" comment="The version of the area.">
          <mal:type area="MAL" name="UOctet"/>
        </mal:field>
      </mal:composite>
      <mal:composite name="NullableAttribute" shortFormPart="1010" comment="An attribute or null, for lists whose entries cannot be null.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="value" canBeNull="true" comment="The attribute, if there is one.">
          <mal:type area="MAL" name="Attribute"/>
        </mal:field>
      </mal:composite>
    </mal:dataTypes>
    <mal:errors>
      <mal:error name="Delivery Failed" number="65536" comment="The message is known not to have arrived."/>
      <mal:error name="Delivery Timedout" number="65537" comment="The time allowed for delivery ran out; the message may have arrived."/>
      <mal:error name="Delivery Delayed" number="65538" comment="The message waits in a queue on its way."/>
      <mal:error name="Destination Unknown" number="65539" comment="No endpoint could be found at the address."/>
      <mal:error name="Destination Transient" number="65540" comment="The destination cannot be reached for now."/>
      <mal:error name="Destination Lost" number="65541" comment="The destination went away during the interaction."/>
      <mal:error name="Authentication Failed" number="65542" comment="The sender's identity could not be established."/>
      <mal:error name="Authorisation Fail" number="65543" comment="The sender is not allowed to do this."/>
      <mal:error name="Encryption Fail" number="65544" comment="The message could not be encrypted or decrypted."/>
      <mal:error name="Unsupported Area" number="65545" comment="The destination does not serve this area."/>
      <mal:error name="Unsupported Area Version" number="65546" comment="The destination does not serve this version of the area."/>
      <mal:error name="Unsupported Service" number="65547" comment="The destination does not offer this service."/>
      <mal:error name="Unsupported Operation" number="65548" comment="The destination does not offer this operation."/>
      <mal:error name="Bad Encoding" number="65549" comment="The message could not be decoded."/>
      <mal:error name="Internal" number="65550" comment="Something failed inside the destination."/>
      <mal:error name="Unknown" number="65551" comment="Something that the message names does not exist; the operation says what."/>
      <mal:error name="Incorrect State" number="65552" comment="The message came at a point where it is not allowed."/>
      <mal:error name="Too Many" number="65553" comment="A limit of the destination, such as a broker's number of subscriptions, is reached."/>
      <mal:error name="Shutdown" number="65554" comment="The destination is shutting down."/>
      <mal:error name="Transaction Timeout" number="65555" comment="The interaction did not end in the time allowed."/>
    </mal:errors>
  </mal:area>
</mal:specification>
