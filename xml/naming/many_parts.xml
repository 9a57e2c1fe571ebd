<?xml version="1.0" encoding="UTF-8"?>
<!-- A message with more parts than the longest tuple, without names. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1">
    <service name="Bench" number="1">
      <capabilitySet number="1">
        <requestIP name="reverse" number="1">
          <messages>
            <request>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
            </request>
            <response>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
              <type area="MAL" name="Integer"/>
            </response>
          </messages>
        </requestIP>
      </capabilitySet>
    </service>
  </area>
</specification>
