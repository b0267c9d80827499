# A shape as the kernels read it. Its frame is that of its bounding box. Nothing changes a Solid once it is
# made, so threads may share it.

cdef enum:
    BOX  # also a sphere, which is a box of no size with a radius all round
    CYLINDER
    CONE
    HULL
    CORNERS  # a triangle or a point

cdef enum:
    GRID = 8  # a hull's look-up table has GRID x GRID directions on each face of a cube
    DEEPEST = 72  # levels in a tree. The builders never pass it, so a stack of this size cannot fill

cdef enum:  # the values of Solid.corners
    POINTS = 1
    BLOCKS = 2  # solid boxes along the shape's axes, each as its lowest and its highest corner
    TRIANGLES = 3


cdef struct Node:
    # An oriented box in a tree.
    double T[12]
    double half[3]
    int first  # the first of its pieces, or else of its two children
    int count  # of pieces; 0 unless it is a leaf


cdef struct Hull:
    const double* vertex
    const int* first_neighbour  # vertex i has neighbour[first_neighbour[i] : first_neighbour[i + 1]]
    const int* neighbour
    const int* start  # for each direction of the grid, the vertex furthest along it


cdef struct Solid:
    int convex_kind  # of the convex shape that encloses it: its convex hull, or else its bounding box
    double half[3]
    double radius  # added all round
    double reach  # of the bounding sphere
    Hull hull
    const Node* node
    const double* piece  # 3 * corners doubles each; NULL where the shape is convex and solid
    int corners  # of each piece
