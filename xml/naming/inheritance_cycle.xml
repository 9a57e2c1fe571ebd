<?xml version="1.0" encoding="UTF-8"?>
<!-- An error: each composite is its own ancestor. -->
<specification xmlns="http://www.ccsds.org/schema/ServiceSchema">
  <area name="Lab" number="100" version="1">
    <dataTypes>
      <composite name="Hen">
        <extends><type area="Lab" name="Egg"/></extends>
      </composite>
      <composite name="Egg">
        <extends><type area="Lab" name="Hen"/></extends>
      </composite>
    </dataTypes>
  </area>
</specification>
