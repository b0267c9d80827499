"""The robot as move_group's parameters give it to clients."""

from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

from kinematics_nodes.ik_server.context import Context


def semantic_description(context: Context) -> str:
    """Return the SRDF that was loaded, or else one that lists the groups and the unchecked pairs."""
    robot, scene = context.node.robot, context.snapshot.scene
    if robot.srdf:
        return robot.srdf
    root = fromstring(scene.to_srdf()) if scene else Element("robot", name=robot.name)
    for group in context.groups:
        element = SubElement(root, "group", name=group.name)
        if group.chain:
            SubElement(element, "chain", base_link=group.chain.base, tip_link=group.chain.tip)
        else:
            element.extend(Element("joint", name=name) for name in robot.joints if name in group.joints)
    return tostring(root, encoding="unicode")
