<!DOCTYPE flight_plan SYSTEM "flight_plan.dtd">

<!-- A morning's work over a meadow, to try `pprz-gvf preflight` on. In a fresh wind, its survey turns too tightly. -->

<flight_plan name="Meadow" lat0="47.1" lon0="9.2" ground_alt="420" alt="490" security_height="25"
             max_dist_from_home="700" geofence_sector="Field">
  <waypoints>
    <waypoint name="HOME" x="0" y="0"/>
    <waypoint name="CLIMB" x="-180" y="40"/>
    <waypoint name="STDBY" x="0" y="120"/>
    <waypoint name="POND" x="180" y="160"/>
    <waypoint name="HEDGE_W" x="-220" y="-60"/>
    <waypoint name="HEDGE_E" x="220" y="-90"/>
    <waypoint name="CROP1" x="-200" y="80"/>
    <waypoint name="CROP2" x="-190" y="300"/>
    <waypoint name="CROP3" x="40" y="320"/>
    <waypoint name="CROP4" x="30" y="70"/>
    <waypoint name="AF" x="220" y="10" height="30"/>
    <waypoint name="TD" x="20" y="0" height="0"/>
    <waypoint name="_BASELEG" x="220" y="100"/>
    <waypoint name="_F1" x="-450" y="-300"/>
    <waypoint name="_F2" x="-450" y="460"/>
    <waypoint name="_F3" x="450" y="460"/>
    <waypoint name="_F4" x="450" y="-300"/>
  </waypoints>

  <sectors>
    <sector name="Field" color="red">
      <corner name="_F1"/>
      <corner name="_F2"/>
      <corner name="_F3"/>
      <corner name="_F4"/>
    </sector>
  </sectors>

  <variables>
    <variable var="survey_angle" init="0" min="-180" max="179" step="1"/>
    <variable var="survey_radius" init="40" min="30" max="120" step="5"/>
  </variables>

  <modules>
    <module name="gvf_module"/>
  </modules>

  <blocks>
    <block name="Launch">
      <exception cond="GetPosHeight() @GT 30" deroute="Standby"/>
      <go wp="CLIMB" vmode="throttle" throttle="0.9" pitch="12"/>
    </block>
    <block name="Standby">
      <call_once fun="NavVerticalAltitudeMode(WaypointAlt(WP_STDBY), 0.0)"/>
      <call fun="gvf_ellipse_wp(WP_STDBY, nav_radius, nav_radius, 0)"/>
    </block>
    <block name="Pond">
      <call_once fun="NavVerticalAltitudeMode(WaypointAlt(WP_POND), 0.0)"/>
      <call fun="gvf_ellipse_wp(WP_POND, gvf_ellipse_par.a, gvf_ellipse_par.b, gvf_ellipse_par.alpha)"/>
    </block>
    <block name="Hedge">
      <call fun="gvf_segment_wp1_wp2(WP_HEDGE_W, WP_HEDGE_E)"/>
    </block>
    <block name="Crop survey">
      <call_once fun="gvf_nav_survey_polygon_setup(WP_CROP1, 4, survey_angle, 40, 20, survey_radius, WaypointAlt(WP_CROP1))"/>
      <call fun="gvf_nav_survey_polygon_run()"/>
      <deroute block="Standby"/>
    </block>
    <block name="Circuit">
      <call_once fun="nav_compute_baseleg(WP_AF, WP_TD, WP__BASELEG, nav_radius)"/>
      <circle wp="_BASELEG" radius="nav_radius" until="NavCircleCount() @GT 1"/>
    </block>
    <block name="Final">
      <go from="AF" wp="TD" hmode="route" vmode="glide"/>
      <attitude roll="0" vmode="throttle" throttle="0"/>
    </block>
  </blocks>
</flight_plan>
