<?xml version="1.0" encoding="UTF-8"?>
<mal:specification xmlns:mal="http://www.ccsds.org/schema/ServiceSchema">
  <mal:area name="MAL" number="1" version="1" comment="The types and standard errors of the Message Abstraction Layer, version 1 (CCSDS 521.0-B-2).">
    <mal:dataTypes>
      <mal:fundamental name="Element" comment="Any MAL value."/>
      <mal:fundamental name="Attribute" comment="Any of the primitive values.">
        <mal:extends><mal:type area="MAL" name="Element"/></mal:extends>
      </mal:fundamental>
      <mal:fundamental name="Composite" comment="Any value that is made of fields.">
        <mal:extends><mal:type area="MAL" name="Element"/></mal:extends>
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
      <mal:enumeration name="InteractionType" shortFormPart="19" comment="The six interaction patterns.">
        <mal:item value="SEND" nvalue="1" comment="One message and no reply."/>
        <mal:item value="SUBMIT" nvalue="2" comment="A message and its acknowledgement."/>
        <mal:item value="REQUEST" nvalue="3" comment="A message and its response."/>
        <mal:item value="INVOKE" nvalue="4" comment="A message, an acknowledgement and a response."/>
        <mal:item value="PROGRESS" nvalue="5" comment="A message, an acknowledgement, any number of updates and a response."/>
        <mal:item value="PUBSUB" nvalue="6" comment="Updates that a broker passes from publishers to subscribers."/>
      </mal:enumeration>
      <mal:enumeration name="SessionType" shortFormPart="20" comment="Where the data of a session comes from.">
        <mal:item value="LIVE" nvalue="1" comment="The real system, now."/>
        <mal:item value="SIMULATION" nvalue="2" comment="A simulated system."/>
        <mal:item value="REPLAY" nvalue="3" comment="A recording."/>
      </mal:enumeration>
      <mal:enumeration name="QoSLevel" shortFormPart="21" comment="How hard the transport tries to deliver a message.">
        <mal:item value="BESTEFFORT" nvalue="1" comment="One attempt, with no guarantee."/>
        <mal:item value="ASSURED" nvalue="2" comment="Delivered once and in order, or reported as failed."/>
        <mal:item value="QUEUED" nvalue="3" comment="Assured, and kept while the destination is away."/>
        <mal:item value="TIMELY" nvalue="4" comment="Assured, within a time limit."/>
      </mal:enumeration>
      <mal:enumeration name="UpdateType" shortFormPart="22" comment="What happened to the entity that an update is about.">
        <mal:item value="CREATION" nvalue="1" comment="The entity is new."/>
        <mal:item value="UPDATE" nvalue="2" comment="A periodic report, with no change."/>
        <mal:item value="MODIFICATION" nvalue="3" comment="The entity changed."/>
        <mal:item value="DELETION" nvalue="4" comment="The entity is gone."/>
      </mal:enumeration>
      <mal:composite name="Subscription" shortFormPart="23" comment="What a consumer asks a broker to send it.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="subscriptionId" canBeNull="false" comment="The name by which the consumer replaces or ends the subscription.">
          <mal:type area="MAL" name="Identifier"/>
        </mal:field>
        <mal:field name="entities" canBeNull="false" comment="The updates wanted: those that match any entry.">
          <mal:type area="MAL" name="EntityRequest" list="true"/>
        </mal:field>
      </mal:composite>
      <mal:composite name="EntityRequest" shortFormPart="24" comment="One selection of updates in a subscription.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="subDomain" canBeNull="true" comment="Appended to the domain of the registration; a last entry of * matches all domains below.">
          <mal:type area="MAL" name="Identifier" list="true"/>
        </mal:field>
        <mal:field name="allAreas" canBeNull="false" comment="Whether updates of every area match.">
          <mal:type area="MAL" name="Boolean"/>
        </mal:field>
        <mal:field name="allServices" canBeNull="false" comment="Whether updates of every service match.">
          <mal:type area="MAL" name="Boolean"/>
        </mal:field>
        <mal:field name="allOperations" canBeNull="false" comment="Whether updates of every operation match.">
          <mal:type area="MAL" name="Boolean"/>
        </mal:field>
        <mal:field name="onlyOnChange" canBeNull="false" comment="Whether periodic reports are left out.">
          <mal:type area="MAL" name="Boolean"/>
        </mal:field>
        <mal:field name="entityKeys" canBeNull="false" comment="The keys to match, which may hold wildcards.">
          <mal:type area="MAL" name="EntityKey" list="true"/>
        </mal:field>
      </mal:composite>
      <mal:composite name="EntityKey" shortFormPart="25" comment="The four-part key of an entity.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="firstSubKey" canBeNull="true" comment="The first part; * is the wildcard.">
          <mal:type area="MAL" name="Identifier"/>
        </mal:field>
        <mal:field name="secondSubKey" canBeNull="true" comment="The second part; 0 is the wildcard.">
          <mal:type area="MAL" name="Long"/>
        </mal:field>
        <mal:field name="thirdSubKey" canBeNull="true" comment="The third part; 0 is the wildcard.">
          <mal:type area="MAL" name="Long"/>
        </mal:field>
        <mal:field name="fourthSubKey" canBeNull="true" comment="The fourth part; 0 is the wildcard.">
          <mal:type area="MAL" name="Long"/>
        </mal:field>
      </mal:composite>
      <mal:composite name="UpdateHeader" shortFormPart="26" comment="What a broker and a subscriber need to know about one update.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="timestamp" canBeNull="false" comment="When the update was made.">
          <mal:type area="MAL" name="Time"/>
        </mal:field>
        <mal:field name="sourceURI" canBeNull="false" comment="The address of its publisher.">
          <mal:type area="MAL" name="URI"/>
        </mal:field>
        <mal:field name="updateType" canBeNull="false" comment="What happened to the entity.">
          <mal:type area="MAL" name="UpdateType"/>
        </mal:field>
        <mal:field name="key" canBeNull="false" comment="The entity that it is about.">
          <mal:type area="MAL" name="EntityKey"/>
        </mal:field>
      </mal:composite>
      <mal:composite name="IdBooleanPair" shortFormPart="27" comment="A name with a flag.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="id" canBeNull="true" comment="The name.">
          <mal:type area="MAL" name="Identifier"/>
        </mal:field>
        <mal:field name="value" canBeNull="true" comment="The flag.">
          <mal:type area="MAL" name="Boolean"/>
        </mal:field>
      </mal:composite>
      <mal:composite name="Pair" shortFormPart="28" comment="Two attributes of any types.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="first" canBeNull="true" comment="The first of the two.">
          <mal:type area="MAL" name="Attribute"/>
        </mal:field>
        <mal:field name="second" canBeNull="true" comment="The second of the two.">
          <mal:type area="MAL" name="Attribute"/>
        </mal:field>
      </mal:composite>
      <mal:composite name="NamedValue" shortFormPart="29" comment="A name with an attribute of any type.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="name" canBeNull="true" comment="The name.">
          <mal:type area="MAL" name="Identifier"/>
        </mal:field>
        <mal:field name="value" canBeNull="true" comment="The value.">
          <mal:type area="MAL" name="Attribute"/>
        </mal:field>
      </mal:composite>
      <mal:composite name="File" shortFormPart="30" comment="A file: its description, its content, or both.">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="name" canBeNull="false" comment="The name of the file.">
          <mal:type area="MAL" name="Identifier"/>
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
    </mal:dataTypes>
    <mal:errors>
      <mal:error name="DELIVERY_FAILED" number="65536" comment="The message is known not to have arrived."/>
      <mal:error name="DELIVERY_TIMEDOUT" number="65537" comment="The time allowed for delivery ran out; the message may have arrived."/>
      <mal:error name="DELIVERY_DELAYED" number="65538" comment="The message waits in a queue on its way."/>
      <mal:error name="DESTINATION_UNKNOWN" number="65539" comment="No endpoint could be found at the address."/>
      <mal:error name="DESTINATION_TRANSIENT" number="65540" comment="The destination cannot be reached for now."/>
      <mal:error name="DESTINATION_LOST" number="65541" comment="The destination went away during the interaction."/>
      <mal:error name="AUTHENTICATION_FAIL" number="65542" comment="The sender's identity could not be established."/>
      <mal:error name="AUTHORISATION_FAIL" number="65543" comment="The sender is not allowed to do this."/>
      <mal:error name="ENCRYPTION_FAIL" number="65544" comment="The message could not be encrypted or decrypted."/>
      <mal:error name="UNSUPPORTED_AREA" number="65545" comment="The destination does not serve this area."/>
      <mal:error name="UNSUPPORTED_OPERATION" number="65546" comment="The destination does not offer this operation."/>
      <mal:error name="UNSUPPORTED_VERSION" number="65547" comment="The destination does not serve this version of the area."/>
      <mal:error name="BAD_ENCODING" number="65548" comment="The message could not be decoded."/>
      <mal:error name="INTERNAL" number="65549" comment="Something failed inside the destination."/>
      <mal:error name="UNKNOWN" number="65550" comment="Something that the message names does not exist; the operation says what."/>
      <mal:error name="INCORRECT_STATE" number="65551" comment="The message came at a point where it is not allowed."/>
      <mal:error name="TOO_MANY" number="65552" comment="A limit of the destination, such as a broker's number of subscriptions, is reached."/>
      <mal:error name="SHUTDOWN" number="65553" comment="The destination is shutting down."/>
    </mal:errors>
  </mal:area>
</mal:specification>
