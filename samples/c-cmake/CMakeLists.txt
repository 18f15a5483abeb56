cmake_minimum_required(VERSION 3.16)
project(greeter VERSION 1.2.0 DESCRIPTION "Prints a greeting" LANGUAGES C)
include(GNUInstallDirs)

add_library(greet SHARED greet.c)
add_executable(greeter main.c)
target_link_libraries(greeter PRIVATE greet)
target_compile_definitions(greeter PRIVATE DATADIR="${CMAKE_INSTALL_FULL_DATADIR}")
install(TARGETS greeter greet)
install(FILES greeting.txt TYPE DATA)

enable_testing()
add_test(NAME greets COMMAND greeter ${CMAKE_SOURCE_DIR}/greeting.txt)
