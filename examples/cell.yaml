# A cell for the bundled ur10. Check it, and draw it, with: kinematics cell ur10 examples/cell.yaml -o cell.png
format: arm_kinematics_cell
version: 1
units: {length: mm, angle: deg}

# The arm's root is at the origin, on the table's top. A box is centred on its xyz.
objects:
  table: {box: [2000, 1600, 40], xyz: [0, 0, -20]}
  wall: {box: [2000, 40, 1200], xyz: [0, 820, 600]}

# Poses of the tool, and postures, that the arm must be able to take.
poses:
  pick: {xyz: [600, -400, 150], rpy: [180, 0, 0]}
  place: {xyz: [-600, 400, 150], rpy: [180, 0, 0]}
postures:
  home:
    shoulder_pan_joint: 0
    shoulder_lift_joint: -90
    elbow_joint: 90
    wrist_1_joint: -90
    wrist_2_joint: -90
    wrist_3_joint: 0
