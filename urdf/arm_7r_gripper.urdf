<?xml version="1.0"?>
<!-- A seven-joint arm with a parallel gripper. Its modified DH table and its joints' limits are the figures that
     Franka publishes for the Panda. Its shapes and inertials are illustrative, so it must not drive a real one. -->
<robot name="arm_7r_gripper">
  <material name="graphite"><color rgba="0.27 0.28 0.3 1"/></material>
  <material name="white"><color rgba="0.92 0.92 0.9 1"/></material>
  <material name="silver"><color rgba="0.78 0.8 0.82 1"/></material>
  <link name="base_link">
    <inertial>
      <origin xyz="0 0 0.061"/>
      <mass value="3"/>
      <inertia ixx="0.009544" ixy="0" ixz="0" iyy="0.009544" iyz="0" izz="0.008333"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.015"/>
      <geometry><cylinder radius="0.09" length="0.03"/></geometry>
      <material name="graphite"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.085"/>
      <geometry><cylinder radius="0.065" length="0.11"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.015"/>
      <geometry><cylinder radius="0.09" length="0.03"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.085"/>
      <geometry><cylinder radius="0.065" length="0.11"/></geometry>
    </collision>
  </link>
  <link name="link_1">
    <inertial>
      <origin xyz="0 -0.0154 -0.0701"/>
      <mass value="4"/>
      <inertia ixx="0.02239" ixy="0" ixz="0" iyy="0.02107" iyz="0.004324" izz="0.007761"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.11"/>
      <geometry><cylinder radius="0.056" length="0.16"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0 -0.0425 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.058" length="0.085"/></geometry>
      <material name="graphite"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.11"/>
      <geometry><cylinder radius="0.056" length="0.16"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.0425 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.058" length="0.085"/></geometry>
    </collision>
  </link>
  <link name="link_2">
    <inertial>
      <origin xyz="0 -0.0682 0.0161"/>
      <mass value="2"/>
      <inertia ixx="0.0112" ixy="0" ixz="0" iyy="0.003756" iyz="-0.002203" izz="0.01053"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.0425"/>
      <geometry><cylinder radius="0.058" length="0.085"/></geometry>
      <material name="graphite"/>
    </visual>
    <visual>
      <origin xyz="0 -0.11 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.054" length="0.16"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.0425"/>
      <geometry><cylinder radius="0.058" length="0.085"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.11 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.054" length="0.16"/></geometry>
    </collision>
  </link>
  <link name="link_3">
    <inertial>
      <origin xyz="0.0439 0.0213 -0.0379"/>
      <mass value="3"/>
      <inertia ixx="0.008432" ixy="-0.001842" ixz="-0.003738" iyy="0.01122" iyz="-0.001891" izz="0.008286"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.0875"/>
      <geometry><cylinder radius="0.052" length="0.075"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0.04125 0.0175 -0.035" rpy="0 0.9077 0.4012"/>
      <geometry><cylinder radius="0.046" length="0.1137"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0.0825 0.0425 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.054" length="0.085"/></geometry>
      <material name="graphite"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.0875"/>
      <geometry><cylinder radius="0.052" length="0.075"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.04125 0.0175 -0.035" rpy="0 0.9077 0.4012"/>
      <geometry><cylinder radius="0.046" length="0.1137"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.0825 0.0425 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.054" length="0.085"/></geometry>
    </collision>
  </link>
  <link name="link_4">
    <inertial>
      <origin xyz="-0.0386 0.0379 0.0213"/>
      <mass value="3"/>
      <inertia ixx="0.008432" ixy="0.003738" ixz="-0.001842" iyy="0.008286" iyz="0.001891" izz="0.01122"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.0425"/>
      <geometry><cylinder radius="0.054" length="0.085"/></geometry>
      <material name="graphite"/>
    </visual>
    <visual>
      <origin xyz="-0.04125 0.035 0.0175" rpy="0 1.2579 -0.7036"/>
      <geometry><cylinder radius="0.046" length="0.1137"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="-0.0825 0.0875 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.052" length="0.075"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.0425"/>
      <geometry><cylinder radius="0.054" length="0.085"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.04125 0.035 0.0175" rpy="0 1.2579 -0.7036"/>
      <geometry><cylinder radius="0.046" length="0.1137"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.0825 0.0875 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.052" length="0.075"/></geometry>
    </collision>
  </link>
  <link name="link_5">
    <inertial>
      <origin xyz="0 0.0367 -0.1189"/>
      <mass value="2.5"/>
      <inertia ixx="0.02733" ixy="0" ixz="0" iyy="0.02458" iyz="-0.007677" izz="0.005199"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.214"/>
      <geometry><cylinder radius="0.05" length="0.088"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0 0.0525 -0.11" rpy="0 0.3859 1.5708"/>
      <geometry><cylinder radius="0.028" length="0.1727"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0 0.0725 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.047" length="0.075"/></geometry>
      <material name="graphite"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.214"/>
      <geometry><cylinder radius="0.05" length="0.088"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.0525 -0.11" rpy="0 0.3859 1.5708"/>
      <geometry><cylinder radius="0.028" length="0.1727"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.0725 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.047" length="0.075"/></geometry>
    </collision>
  </link>
  <link name="link_6">
    <inertial>
      <origin xyz="0.0493 0.0022 0.0016"/>
      <mass value="1.6"/>
      <inertia ixx="0.001746" ixy="-0.0001377" ixz="0.000128" iyy="0.003798" iyz="5.8e-06" izz="0.004253"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.005"/>
      <geometry><cylinder radius="0.045" length="0.07"/></geometry>
      <material name="graphite"/>
    </visual>
    <visual>
      <origin xyz="0.044 0 0"/>
      <geometry><box size="0.088 0.06 0.06"/></geometry>
      <material name="white"/>
    </visual>
    <visual>
      <origin xyz="0.088 0.005 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.042" length="0.11"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.005"/>
      <geometry><cylinder radius="0.045" length="0.07"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.044 0 0"/>
      <geometry><box size="0.088 0.06 0.06"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.088 0.005 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.042" length="0.11"/></geometry>
    </collision>
  </link>
  <link name="link_7">
    <inertial>
      <origin xyz="0 0 0.0795"/>
      <mass value="0.7"/>
      <inertia ixx="0.0004852" ixy="0" ixz="0" iyy="0.0004852" iyz="0" izz="0.0006174"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.0795"/>
      <geometry><cylinder radius="0.042" length="0.055"/></geometry>
      <material name="silver"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.0795"/>
      <geometry><cylinder radius="0.042" length="0.055"/></geometry>
    </collision>
  </link>
  <link name="hand">
    <inertial>
      <origin xyz="0 0 0.0345"/>
      <mass value="0.7"/>
      <inertia ixx="0.002075" ixy="0" ixz="0" iyy="0.0003141" iyz="0" izz="0.00206"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.0075"/>
      <geometry><cylinder radius="0.032" length="0.015"/></geometry>
      <material name="graphite"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.0375"/>
      <geometry><box size="0.05 0.19 0.045"/></geometry>
      <material name="white"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.0075"/>
      <geometry><cylinder radius="0.032" length="0.015"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.0375"/>
      <geometry><box size="0.05 0.19 0.045"/></geometry>
    </collision>
  </link>
  <link name="tool"/>
  <link name="left_finger">
    <inertial>
      <origin xyz="0 0.0075 0.028"/>
      <mass value="0.015"/>
      <inertia ixx="3.6e-06" ixy="0" ixz="0" iyy="3.9e-06" iyz="0" izz="7e-07"/>
    </inertial>
    <visual>
      <origin xyz="0 0.0075 0.028"/>
      <geometry><box size="0.02 0.014 0.052"/></geometry>
      <material name="graphite"/>
    </visual>
    <collision>
      <origin xyz="0 0.0075 0.028"/>
      <geometry><box size="0.02 0.014 0.052"/></geometry>
    </collision>
  </link>
  <link name="right_finger">
    <inertial>
      <origin xyz="0 -0.0075 0.028"/>
      <mass value="0.015"/>
      <inertia ixx="3.6e-06" ixy="0" ixz="0" iyy="3.9e-06" iyz="0" izz="7e-07"/>
    </inertial>
    <visual>
      <origin xyz="0 -0.0075 0.028"/>
      <geometry><box size="0.02 0.014 0.052"/></geometry>
      <material name="graphite"/>
    </visual>
    <collision>
      <origin xyz="0 -0.0075 0.028"/>
      <geometry><box size="0.02 0.014 0.052"/></geometry>
    </collision>
  </link>
  <joint name="joint_1" type="revolute">
    <parent link="base_link"/>
    <child link="link_1"/>
    <origin xyz="0 0 0.333"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.8973" upper="2.8973" effort="87" velocity="2.175"/>
  </joint>
  <joint name="joint_2" type="revolute">
    <parent link="link_1"/>
    <child link="link_2"/>
    <origin rpy="-1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.7628" upper="1.7628" effort="87" velocity="2.175"/>
  </joint>
  <joint name="joint_3" type="revolute">
    <parent link="link_2"/>
    <child link="link_3"/>
    <origin xyz="0 -0.316 0" rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.8973" upper="2.8973" effort="87" velocity="2.175"/>
  </joint>
  <joint name="joint_4" type="revolute">
    <parent link="link_3"/>
    <child link="link_4"/>
    <origin xyz="0.0825 0 0" rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.0718" upper="-0.0698" effort="87" velocity="2.175"/>
  </joint>
  <joint name="joint_5" type="revolute">
    <parent link="link_4"/>
    <child link="link_5"/>
    <origin xyz="-0.0825 0.384 0" rpy="-1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.8973" upper="2.8973" effort="12" velocity="2.61"/>
  </joint>
  <joint name="joint_6" type="revolute">
    <parent link="link_5"/>
    <child link="link_6"/>
    <origin rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-0.0175" upper="3.7525" effort="12" velocity="2.61"/>
  </joint>
  <joint name="joint_7" type="revolute">
    <parent link="link_6"/>
    <child link="link_7"/>
    <origin xyz="0.088 0 0" rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.8973" upper="2.8973" effort="12" velocity="2.61"/>
  </joint>
  <joint name="hand_joint" type="fixed">
    <parent link="link_7"/>
    <child link="hand"/>
    <origin xyz="0 0 0.107" rpy="0 0 -0.7853981633974483"/>
  </joint>
  <joint name="tool_joint" type="fixed">
    <parent link="hand"/>
    <child link="tool"/>
    <origin xyz="0 0 0.1034"/>
  </joint>
  <joint name="left_finger_joint" type="prismatic">
    <parent link="hand"/>
    <child link="left_finger"/>
    <origin xyz="0 0 0.0584"/>
    <axis xyz="0 1 0"/>
    <limit lower="0" upper="0.04" effort="70" velocity="0.05"/>
  </joint>
  <joint name="right_finger_joint" type="prismatic">
    <parent link="hand"/>
    <child link="right_finger"/>
    <origin xyz="0 0 0.0584"/>
    <axis xyz="0 -1 0"/>
    <limit lower="0" upper="0.04" effort="70" velocity="0.05"/>
    <mimic joint="left_finger_joint"/>
  </joint>
</robot>
