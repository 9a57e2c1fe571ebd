<?xml version="1.0" encoding="UTF-8"?>
<!-- Operations named like a stage of another operation, or like what is generated for one. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1">
    <service name="Bench" number="1">
      <capabilitySet number="1">
        <requestIP name="get" number="1">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <requestIP name="getResponse" number="2">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <requestIP name="getNumber" number="3">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <pubsubIP name="watch" number="4">
          <messages><publishNotify><field name="value"><type area="MAL" name="Integer"/></field></publishNotify></messages>
        </pubsubIP>
        <pubsubIP name="watch_publish" number="5">
          <messages><publishNotify><field name="value"><type area="MAL" name="Integer"/></field></publishNotify></messages>
        </pubsubIP>
        <requestIP name="watchRegister" number="6">
          <messages>
            <request/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </requestIP>
        <progressIP name="run" number="7">
          <messages>
            <progress/>
            <acknowledgement/>
            <update><field name="step"><type area="MAL" name="Integer"/></field></update>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </progressIP>
        <invokeIP name="runRunning" number="8">
          <messages>
            <invoke/>
            <acknowledgement/>
            <response><field name="answer"><type area="MAL" name="Integer"/></field></response>
          </messages>
        </invokeIP>
      </capabilitySet>
    </service>
  </area>
</specification>
