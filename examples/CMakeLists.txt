cmake_minimum_required(VERSION 3.18)
project(example C)

find_package(warptune REQUIRED)
add_executable(align align.c)
target_link_libraries(align PRIVATE warptune::warptune)
