# NOT YET RUN. Builds and tests the package on the ROS distributions themselves, where the launch
# tests do not skip and `ros2 bag record` is the recorder.
name: ros
on: [push, pull_request]

jobs:
  test:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        distro: [jazzy, humble]
    container: ros:${{ matrix.distro }}-ros-base
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - name: Install the dependencies
        run: |
          apt-get update
          apt-get install -y python3-venv
          rosdep update --rosdistro ${{ matrix.distro }}
          rosdep install --from-paths . --ignore-src -y --rosdistro ${{ matrix.distro }}
      - name: Build and test
        run: |
          source /opt/ros/${{ matrix.distro }}/setup.bash
          make install
          source .venv/bin/activate
          python -m colcon build
          source install/setup.bash
          make test
