<?xml version="1.0" encoding="UTF-8"?>
<mal:specification xmlns:mal="http://www.ccsds.org/schema/ServiceSchema-v003">
  <mal:area name="Spelling" number="213" version="1" comment="Both spellings of a reference to an abstract type.">
    <mal:service name="Refs" number="1">
      <mal:capabilitySet number="1">
        <mal:requestIP name="byName" number="1">
          <mal:messages>
            <mal:request>
              <mal:field name="target"><mal:type area="Spelling" name="ObjectRef(Thing)"/></mal:field>
              <mal:field name="targets"><mal:type area="Spelling" name="ObjectRef(Thing)" list="true"/></mal:field>
            </mal:request>
            <mal:response>
              <mal:field name="both"><mal:type area="Spelling" name="Both"/></mal:field>
            </mal:response>
          </mal:messages>
        </mal:requestIP>
      </mal:capabilitySet>
    </mal:service>
    <mal:dataTypes>
      <mal:composite name="Thing">
        <mal:extends><mal:type area="MAL" name="Object"/></mal:extends>
      </mal:composite>
      <mal:composite name="Both" shortFormPart="1">
        <mal:extends><mal:type area="MAL" name="Composite"/></mal:extends>
        <mal:field name="byName" canBeNull="false"><mal:type area="Spelling" name="ObjectRef(Thing)"/></mal:field>
        <mal:field name="byFlag" canBeNull="false"><mal:type area="Spelling" name="Thing" objectRef="true"/></mal:field>
      </mal:composite>
    </mal:dataTypes>
  </mal:area>
</mal:specification>
