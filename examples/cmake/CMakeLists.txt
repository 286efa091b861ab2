cmake_minimum_required(VERSION 3.13)
project(words CXX)

set(CMAKE_CXX_STANDARD 17)
add_compile_options(-Wall -Wextra -Werror)

find_package(k32mem 0.1 REQUIRED)

add_executable(words_shared words.cpp)
target_link_libraries(words_shared PRIVATE k32mem::shared)

add_executable(words_static words.cpp)
target_link_libraries(words_static PRIVATE k32mem::static)

add_executable(words_malloc words.cpp)
target_link_libraries(words_malloc PRIVATE k32mem::malloc)
