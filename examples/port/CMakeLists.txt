cmake_minimum_required(VERSION 3.13)
project(counter C)

add_compile_options(-Wall -Wextra -Werror)

find_package(k32mem 0.1 REQUIRED)

add_executable(counter_shared counter.c)
target_link_libraries(counter_shared PRIVATE k32mem::port)

add_executable(counter_static counter.c)
target_link_libraries(counter_static PRIVATE k32mem::port_static)
