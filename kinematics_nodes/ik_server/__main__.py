from kinematics_nodes.ik_server import main

if __name__ == "__main__":
    main()
