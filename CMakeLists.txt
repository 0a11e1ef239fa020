cmake_minimum_required(VERSION 3.18)
project(cpmodels LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(SANITIZE "" CACHE STRING "Build the native tests, not the Python module, with these sanitizers")
find_package(Threads REQUIRED)

# The kernels know nothing of Python, so that the native tests can link them alone.
file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS cpmodels/_native/*.cpp)
list(FILTER kernel_sources EXCLUDE REGEX "/_native/bindings/")
add_library(kernels STATIC ${kernel_sources})
target_include_directories(kernels PUBLIC cpmodels/_native)
target_link_libraries(kernels PUBLIC Threads::Threads)

if(SANITIZE)
  target_compile_options(kernels PUBLIC -O1 -g -fsanitize=${SANITIZE} -fno-sanitize-recover=all
    -D_GLIBCXX_ASSERTIONS -Wall -Wextra -Wpedantic -Wshadow -Werror)
  target_link_options(kernels PUBLIC -fsanitize=${SANITIZE})
  # Each source in tests/native is a program of its own.
  file(GLOB test_sources CONFIGURE_DEPENDS tests/native/*.cpp)
  foreach(source ${test_sources})
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE kernels)
  endforeach()
else()
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(nanobind CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpmodels/_native/bindings/*.cpp)
  # NOMINSIZE: optimise for speed, where nanobind's default is size.
  nanobind_add_module(_kernels NOMINSIZE ${binding_sources})
  target_link_libraries(_kernels PRIVATE kernels)
  install(TARGETS _kernels LIBRARY DESTINATION cpmodels)
endif()
