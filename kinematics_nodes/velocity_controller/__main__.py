from kinematics_nodes.velocity_controller import main

if __name__ == "__main__":
    main()
