cmake_minimum_required(VERSION 3.16)
project(wec_estimation)

option(WEC_MESSAGES_ONLY "Build the messages alone, for a package that pip installed" OFF)

find_package(ament_cmake REQUIRED)
if("$ENV{AMENT_PREFIX_PATH}" STREQUAL "")
  # The ROS wheels have no setup script that would have set this.
  get_filename_component(ros_prefix "${ament_cmake_DIR}/../../.." ABSOLUTE)
  set(ENV{AMENT_PREFIX_PATH} "${ros_prefix}")
endif()
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

# The ROS wheels export include folders of the machine that built them.
foreach(package builtin_interfaces std_msgs)
  set(target ${package}::${package}__rosidl_generator_py)
  if(TARGET ${target})
    get_target_property(exported ${target} INTERFACE_INCLUDE_DIRECTORIES)
    set(present "")
    foreach(folder IN LISTS exported)
      if(EXISTS "${folder}")
        list(APPEND present "${folder}")
      endif()
    endforeach()
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${present}")
  endif()
endforeach()

file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES std_msgs)
ament_export_dependencies(rosidl_default_runtime)

# These sources repeat static names, so a unity build must compile them one by one.
set_target_properties(${PROJECT_NAME}__rosidl_generator_c PROPERTIES UNITY_BUILD OFF)

# CMake refuses to export a folder inside the sources, which is where NumPy is in a .venv.
set(target ${PROJECT_NAME}__rosidl_generator_py)
if(TARGET ${target})
  get_target_property(exported ${target} INTERFACE_INCLUDE_DIRECTORIES)
  if(exported)
    list(TRANSFORM exported REPLACE "^/.+" "$<BUILD_INTERFACE:\\0>")
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${exported}")
  endif()
endif()

if(NOT WEC_MESSAGES_ONLY)
  # The Python code goes over the generated package of the same name, whose `msg` is the real one.
  install(DIRECTORY wec_estimation/ DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
    PATTERN "*.pyc" EXCLUDE PATTERN "__pycache__" EXCLUDE PATTERN "msg.py" EXCLUDE)
  install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME}
    PATTERN "*.pyc" EXCLUDE PATTERN "__pycache__" EXCLUDE)

  function(install_script name module arguments)
    configure_file(cmake/script.py.in "scripts/${name}" @ONLY)
    install(PROGRAMS "${PROJECT_BINARY_DIR}/scripts/${name}" DESTINATION lib/${PROJECT_NAME})
  endfunction()

  install_script(wec wec_estimation.cli._main "sys.argv[1:]")
  install(PROGRAMS "${PROJECT_BINARY_DIR}/scripts/wec" DESTINATION bin)
  file(GLOB nodes CONFIGURE_DEPENDS wec_estimation/nodes/_*_node.py)
  foreach(node IN LISTS nodes)
    string(REGEX REPLACE "^.*/_(.+)_node\\.py$" "\\1" kind "${node}")
    install_script(${kind} wec_estimation.nodes._main "[\"${kind}\", *sys.argv[1:]]")
  endforeach()
endif()

ament_package()
