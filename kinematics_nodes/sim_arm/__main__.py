from kinematics_nodes.sim_arm import main

if __name__ == "__main__":
    main()
