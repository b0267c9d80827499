from kinematics_nodes.viewer import main

if __name__ == "__main__":
    main()
