"""What a scene's keeper and its followers say to each other, besides MoveIt's own messages.

Each name follows that of `monitored_planning_scene`, so one remapping moves them all.
"""

from rclpy.qos import HistoryPolicy, QoSProfile

NOTES = "/notes"  # a latched String from the keeper: a line for each thing that its scene lacks
CLOUDS = "/clouds"  # a latched PointCloud2 from the keeper; see clouds.py
REMEMBERED = "/remembered"  # a follower that holds obstacles has a publisher here, which sends nothing

# A reader with a fixed depth drops its oldest message unremarked, and with it an obstacle.
KEEP_ALL = QoSProfile(history=HistoryPolicy.KEEP_ALL)
