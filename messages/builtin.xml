<?xml version="1.0"?>
<!-- The messages pprz-gvf reads or writes. A repeated name is the same message in another year. -->
<protocol>
  <msg_class name="telemetry" id="1">
    <message name="ALIVE" id="2">
      <field name="md5sum" type="uint8[]"/>
    </message>
    <message name="ATTITUDE" id="6">
      <field name="phi" type="float" unit="rad"/>
      <field name="psi" type="float" unit="rad"/>
      <field name="theta" type="float" unit="rad"/>
    </message>
    <message name="GPS" id="8">
      <field name="mode" type="uint8"/>
      <field name="utm_east" type="int32" unit="cm"/>
      <field name="utm_north" type="int32" unit="cm"/>
      <field name="course" type="int16" unit="decideg"/>
      <field name="alt" type="int32" unit="mm"/>
      <field name="speed" type="uint16" unit="cm/s"/>
      <field name="climb" type="int16" unit="cm/s"/>
      <field name="week" type="uint16"/>
      <field name="itow" type="uint32" unit="ms"/>
      <field name="utm_zone" type="uint8"/>
      <field name="gps_nb_err" type="uint8"/>
    </message>
    <message name="GPS" id="8">
      <field name="mode" type="uint8"/>
      <field name="utm_east" type="int32" unit="cm"/>
      <field name="utm_north" type="int32" unit="cm"/>
      <field name="course" type="int16" unit="decideg"/>
      <field name="alt" type="int32" unit="cm"/>
      <field name="speed" type="uint16" unit="cm/s"/>
      <field name="climb" type="int16" unit="cm/s"/>
      <field name="itow" type="uint32" unit="ms"/>
      <field name="utm_zone" type="uint8"/>
      <field name="gps_nb_err" type="uint8"/>
    </message>
    <message name="GPS" id="8">
      <field name="mode" type="uint8"/>
      <field name="utm_east" type="int32" unit="cm"/>
      <field name="utm_north" type="int32" unit="cm"/>
      <field name="course" type="int16" unit="decideg"/>
      <field name="alt" type="int32" unit="cm"/>
      <field name="speed" type="uint16" unit="cm/s"/>
      <field name="climb" type="int16" unit="cm/s"/>
      <field name="itow" type="uint32" unit="ms"/>
      <field name="utm_zone" type="uint8"/>
    </message>
    <message name="NAVIGATION_REF" id="9">
      <field name="utm_east" type="int32" unit="m"/>
      <field name="utm_north" type="int32" unit="m"/>
      <field name="utm_zone" type="uint8"/>
      <field name="ground_alt" type="float" unit="m"/>
    </message>
    <message name="NAVIGATION_REF" id="9">
      <field name="utm_east" type="int32" unit="m"/>
      <field name="utm_north" type="int32" unit="m"/>
      <field name="utm_zone" type="uint8"/>
    </message>
    <message name="NAVIGATION" id="10">
      <field name="cur_block" type="uint8"/>
      <field name="cur_stage" type="uint8"/>
      <field name="pos_x" type="float" unit="m"/>
      <field name="pos_y" type="float" unit="m"/>
      <field name="dist_wp" type="float"/>
      <field name="dist_home" type="float"/>
      <field name="flight_time" type="uint16" unit="s"/>
      <field name="block_time" type="uint16" unit="s"/>
      <field name="stage_time" type="uint16" unit="s"/>
      <field name="kill_auto_throttle" type="uint8"/>
      <field name="circle_count" type="uint8"/>
      <field name="oval_count" type="uint8"/>
    </message>
    <message name="NAVIGATION" id="10">
      <field name="cur_block" type="uint8"/>
      <field name="cur_stage" type="uint8"/>
      <field name="pos_x" type="float" unit="m"/>
      <field name="pos_y" type="float" unit="m"/>
      <field name="dist_wp" type="float"/>
      <field name="dist_home" type="float"/>
      <field name="circle_count" type="uint8"/>
      <field name="oval_count" type="uint8"/>
    </message>
    <message name="NAVIGATION" id="10">
      <field name="cur_block" type="uint8"/>
      <field name="cur_stage" type="uint8"/>
      <field name="pos_x" type="float" unit="m"/>
      <field name="pos_y" type="float" unit="m"/>
      <field name="dist_wp" type="float"/>
      <field name="dist_home" type="float"/>
      <field name="circle_count" type="uint8"/>
    </message>
    <message name="NAVIGATION" id="10">
      <field name="cur_block" type="uint8"/>
      <field name="cur_stage" type="uint8"/>
      <field name="pos_x" type="float" unit="m"/>
      <field name="pos_y" type="float" unit="m"/>
      <field name="dist_wp" type="float"/>
      <field name="dist_home" type="float"/>
    </message>
    <message name="PPRZ_MODE" id="11">
      <field name="ap_mode" type="uint8" values="MANUAL|AUTO1|AUTO2|HOME|NOGPS|FAILSAFE"/>
      <field name="ap_gaz" type="uint8"/>
      <field name="ap_lateral" type="uint8"/>
      <field name="ap_horizontal" type="uint8"/>
      <field name="if_calib_mode" type="uint8"/>
      <field name="mcu1_status" type="uint8"/>
    </message>
    <message name="PPRZ_MODE" id="11">
      <field name="ap_mode" type="uint8" values="MANUAL|AUTO1|AUTO2|HOME|NOGPS|FAILSAFE"/>
      <field name="ap_gaz" type="uint8"/>
      <field name="ap_lateral" type="uint8"/>
      <field name="ap_horizontal" type="uint8"/>
      <field name="if_calib_mode" type="uint8"/>
      <field name="mcu1_status" type="uint8"/>
      <field name="lls_calib" type="uint8"/>
    </message>
    <message name="DESIRED" id="16">
      <field name="roll" type="float" unit="rad"/>
      <field name="pitch" type="float" unit="rad"/>
      <field name="course" type="float" unit="rad"/>
      <field name="x" type="float" unit="m"/>
      <field name="y" type="float" unit="m"/>
      <field name="altitude" type="float" unit="m"/>
      <field name="climb" type="float" unit="m/s"/>
      <field name="airspeed" type="float" unit="m/s"/>
    </message>
    <message name="DESIRED" id="16">
      <field name="roll" type="float" unit="rad"/>
      <field name="pitch" type="float" unit="rad"/>
      <field name="course" type="float" unit="rad"/>
      <field name="x" type="float" unit="m"/>
      <field name="y" type="float" unit="m"/>
      <field name="altitude" type="float" unit="m"/>
      <field name="climb" type="float" unit="m/s"/>
    </message>
    <message name="DESIRED" id="16">
      <field name="roll" type="float" unit="rad"/>
      <field name="pitch" type="float" unit="rad"/>
      <field name="x" type="float" unit="m"/>
      <field name="y" type="float" unit="m"/>
      <field name="altitude" type="float" unit="m"/>
      <field name="climb" type="float" unit="m/s"/>
    </message>
    <message name="DL_VALUE" id="31">
      <field name="index" type="uint8"/>
      <field name="value" type="float"/>
    </message>
    <message name="WP_MOVED" id="35">
      <field name="wp_id" type="uint8"/>
      <field name="utm_east" type="float" unit="m"/>
      <field name="utm_north" type="float" unit="m"/>
      <field name="alt" type="float" unit="m"/>
      <field name="utm_zone" type="uint8"/>
    </message>
    <message name="WP_MOVED_ENU" id="49">
      <field name="wp_id" type="uint8"/>
      <field name="east" type="int32" alt_unit="m" alt_unit_coef="0.00390625"/>
      <field name="north" type="int32" alt_unit="m" alt_unit_coef="0.00390625"/>
      <field name="up" type="int32" alt_unit="m" alt_unit_coef="0.00390625"/>
    </message>
    <message name="ENERGY" id="12">
      <field name="throttle" type="uint8" unit="%"/>
      <field name="voltage" type="float" unit="V"/>
      <field name="current" type="float" unit="A"/>
      <field name="power" type="float" unit="W"/>
      <field name="avg_power" type="float" unit="W"/>
      <field name="charge" type="float" unit="Ah"/>
      <field name="energy" type="float" unit="Wh"/>
    </message>
    <message name="ENERGY" id="12">
      <field name="throttle" type="uint8" unit="%"/>
      <field name="voltage" type="float" unit="V"/>
      <field name="current" type="float" unit="A"/>
      <field name="power" type="float" unit="W"/>
      <field name="charge" type="float" unit="Ah"/>
      <field name="energy" type="float" unit="Wh"/>
    </message>
    <message name="BAT" id="12">
      <field name="throttle" type="int16" unit="pprz"/>
      <field name="voltage" type="uint16" unit="1e-1V"/>
      <field name="amps" type="int16"/>
      <field name="flight_time" type="uint16" unit="s"/>
      <field name="kill_auto_throttle" type="uint8"/>
      <field name="block_time" type="uint16" unit="s"/>
      <field name="stage_time" type="uint16" unit="s"/>
      <field name="energy" type="int16" unit="mAh"/>
    </message>
    <message name="BAT" id="12">
      <field name="throttle" type="int16" unit="pprz"/>
      <field name="voltage" type="uint16" unit="1e-1V"/>
      <field name="flight_time" type="uint16" unit="s"/>
      <field name="kill_auto_throttle" type="uint8"/>
      <field name="block_time" type="uint16" unit="s"/>
      <field name="stage_time" type="uint16" unit="s"/>
      <field name="energy" type="int16" unit="mAh"/>
    </message>
    <message name="AIRSPEED" id="54">
      <field name="airspeed" type="float" unit="m/s"/>
      <field name="airspeed_sp" type="float" unit="m/s"/>
      <field name="airspeed_cnt" type="float" unit="m/s"/>
      <field name="groundspeed_sp" type="float" unit="m/s"/>
    </message>
    <message name="GVF" id="71">
      <field name="error" type="float"/>
      <field name="traj" type="uint8"/>
      <field name="s" type="int8"/>
      <field name="ke" type="float"/>
      <field name="p" type="float[]"/>
    </message>
    <message name="GVF" id="71">
      <field name="error" type="float"/>
      <field name="traj" type="uint8"/>
      <field name="s" type="int8"/>
      <field name="ke" type="float"/>
      <field name="p" type="float[]"/>
      <field name="error_n" type="float"/>
      <field name="n_norm" type="float"/>
      <field name="t_norm" type="float"/>
      <field name="omega_d" type="float"/>
      <field name="omega" type="float"/>
    </message>
    <message name="GVF" id="71">
      <field name="error" type="float"/>
      <field name="traj" type="uint8"/>
      <field name="s" type="int8"/>
      <field name="p" type="float[]"/>
    </message>
    <message name="GVF_PARAMETRIC" id="75">
      <field name="traj" type="uint8"/>
      <field name="s" type="int8"/>
      <field name="w" type="float"/>
      <field name="p" type="float[]"/>
      <field name="phi" type="float[]" unit="m"/>
    </message>
    <message name="GVF_IK" id="182">
      <field name="error" type="float"/>
      <field name="gamma" type="float"/>
      <field name="gamma_dot" type="float"/>
      <field name="gamma_A" type="float"/>
      <field name="gamma_omega" type="float"/>
    </message>
    <message name="ROTORCRAFT_FP" id="147">
      <field name="east" type="int32" alt_unit="m" alt_unit_coef="0.00390625"/>
      <field name="north" type="int32" alt_unit="m" alt_unit_coef="0.00390625"/>
      <field name="up" type="int32" alt_unit="m" alt_unit_coef="0.00390625"/>
      <field name="veast" type="int32" alt_unit="m/s" alt_unit_coef="0.0000019073486"/>
      <field name="vnorth" type="int32" alt_unit="m/s" alt_unit_coef="0.0000019073486"/>
      <field name="vup" type="int32" alt_unit="m/s" alt_unit_coef="0.0000019073486"/>
      <field name="phi" type="int32" alt_unit="rad" alt_unit_coef="0.000244140625"/>
      <field name="theta" type="int32" alt_unit="rad" alt_unit_coef="0.000244140625"/>
      <field name="psi" type="int32" alt_unit="rad" alt_unit_coef="0.000244140625"/>
      <field name="carrot_east" type="int32"/>
      <field name="carrot_north" type="int32"/>
      <field name="carrot_up" type="int32"/>
      <field name="carrot_psi" type="int32"/>
      <field name="thrust" type="int32"/>
      <field name="flight_time" type="uint16" unit="s"/>
    </message>
    <message name="ROTORCRAFT_NAV_STATUS" id="159">
      <field name="block_time" type="uint16" unit="s"/>
      <field name="stage_time" type="uint16" unit="s"/>
      <field name="dist_home" type="float" unit="m"/>
      <field name="dist_wp" type="float" unit="m"/>
      <field name="cur_block" type="uint8"/>
      <field name="cur_stage" type="uint8"/>
      <field name="horizontal_mode" type="uint8"/>
    </message>
    <message name="INS" id="198">
      <field name="ins_x" type="int32" alt_unit="m" alt_unit_coef="0.00390625"/>
      <field name="ins_y" type="int32" alt_unit="m" alt_unit_coef="0.00390625"/>
      <field name="ins_z" type="int32" alt_unit="m" alt_unit_coef="0.00390625"/>
      <field name="ins_xd" type="int32" alt_unit="m/s" alt_unit_coef="0.0000019073486"/>
      <field name="ins_yd" type="int32" alt_unit="m/s" alt_unit_coef="0.0000019073486"/>
      <field name="ins_zd" type="int32" alt_unit="m/s" alt_unit_coef="0.0000019073486"/>
      <field name="ins_xdd" type="int32"/>
      <field name="ins_ydd" type="int32"/>
      <field name="ins_zdd" type="int32"/>
    </message>
    <message name="INS_REF" id="154">
      <field name="ecef_x0" type="int32"/>
      <field name="ecef_y0" type="int32"/>
      <field name="ecef_z0" type="int32"/>
      <field name="lat0" type="int32" unit="1e7deg"/>
      <field name="lon0" type="int32" unit="1e7deg"/>
      <field name="alt0" type="int32" unit="mm"/>
      <field name="hmsl0" type="int32" unit="mm"/>
      <field name="baro_qfe" type="float"/>
    </message>
  </msg_class>
  <msg_class name="datalink" id="2">
    <message name="MOVE_WP" id="2">
      <field name="wp_id" type="uint8"/>
      <field name="ac_id" type="uint8"/>
      <field name="lat" type="int32" unit="1e7deg"/>
      <field name="lon" type="int32" unit="1e7deg"/>
      <field name="alt" type="int32" unit="mm"/>
    </message>
    <message name="SETTING" id="4">
      <field name="index" type="uint8"/>
      <field name="ac_id" type="uint8"/>
      <field name="value" type="float"/>
    </message>
    <message name="GET_SETTING" id="16">
      <field name="index" type="uint8"/>
      <field name="ac_id" type="uint8"/>
    </message>
    <message name="BLOCK" id="5">
      <field name="block_id" type="uint8"/>
      <field name="ac_id" type="uint8"/>
    </message>
  </msg_class>
  <msg_class name="ground" id="3">
    <message name="NEW_AIRCRAFT" id="1">
      <field name="ac_id" type="string"/>
    </message>
    <message name="AIRCRAFTS_REQ" id="4">
    </message>
    <message name="AIRCRAFTS" id="3">
      <field name="ac_list" type="string"/>
    </message>
    <message name="CONFIG_REQ" id="9">
      <field name="ac_id" type="string"/>
    </message>
    <message name="CONFIG" id="10">
      <field name="ac_id" type="string"/>
      <field name="flight_plan" type="string"/>
      <field name="airframe" type="string"/>
      <field name="radio" type="string"/>
      <field name="settings" type="string"/>
      <field name="default_gui_color" type="string"/>
      <field name="ac_name" type="string"/>
    </message>
    <message name="WIND" id="8">
      <field name="ac_id" type="string"/>
      <field name="dir" type="float" unit="deg_wind"/>
      <field name="wspeed" type="float" unit="m/s"/>
      <field name="mean_aspeed" type="float" unit="m/s"/>
      <field name="stddev" type="float" unit="m/s"/>
    </message>
    <message name="DL_SETTING" id="26">
      <field name="ac_id" type="string"/>
      <field name="index" type="uint8"/>
      <field name="value" type="float"/>
    </message>
    <message name="GET_DL_SETTING" id="25">
      <field name="ac_id" type="string"/>
      <field name="index" type="uint8"/>
    </message>
    <message name="DL_VALUES" id="28">
      <field name="ac_id" type="string"/>
      <field name="values" type="string"/>
    </message>
    <message name="MOVE_WAYPOINT" id="24">
      <field name="ac_id" type="string"/>
      <field name="wp_id" type="uint8"/>
      <field name="lat" type="double" unit="deg"/>
      <field name="long" type="double" unit="deg"/>
      <field name="alt" type="float" unit="m"/>
    </message>
    <message name="JUMP_TO_BLOCK" id="27">
      <field name="ac_id" type="string"/>
      <field name="block_id" type="uint8"/>
    </message>
  </msg_class>
</protocol>
