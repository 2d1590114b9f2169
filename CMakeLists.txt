cmake_minimum_required(VERSION 3.19)
file(STRINGS apl_core/include/apl.h version REGEX "define APL_VERSION ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(lua-apl VERSION ${version} LANGUAGES C)
include(GNUInstallDirs)

option(APL_OPTIONAL "Use SLEEF, OpenBLAS, GMP, PCRE2 and libedit where they are found" ON)
option(APL_LUA "Build the Lua module and lua-apl, as well as the C library" ON)
option(APL_WERROR "Treat warnings as errors" $ENV{APL_WERROR})
set(APL_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
option(APL_FUZZ "Give libFuzzer the library's coverage, for long runs of the fuzz targets" OFF)

# ---- Compiler options ----

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_FLAGS_RELEASE "-O2")
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

# Contraction would round a×b+c differently on different processors.
add_compile_options(-Wall -Wextra -ffp-contract=off -fno-math-errno -fno-trapping-math)
add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64)
include_directories(apl_core apl_core/include)
if(WIN32)
  add_compile_definitions(_WIN32_WINNT=0x0A00)
  add_link_options(-static-libgcc)
endif()
if(APL_WERROR)
  add_compile_options(-Werror)
endif()
if(APL_SANITIZE)
  add_compile_options(-fsanitize=${APL_SANITIZE} -fno-sanitize-recover=all -g -O1
                      $<$<C_COMPILER_ID:Clang>:-gline-tables-only>)
  add_link_options(-fsanitize=${APL_SANITIZE})
else()
  set(kernel_optimisation -O3)
endif()
if(APL_SANITIZE STREQUAL thread)
  add_compile_options(-O0) # its tests are short, so the build is most of the cost
endif()
if(APL_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp)
  add_link_options(-fsanitize=fuzzer-no-link)
endif()

# ---- Dependencies ----

# Defines APL_HAVE_<feature> if all its headers and libraries are there, and adds the libraries to
# the list that LINK_INTO names.
function(find_optional feature)
  cmake_parse_arguments(PARSE_ARGV 1 the "" "LINK_INTO" "HEADERS;LIBRARIES")
  if(NOT APL_OPTIONAL)
    return()
  endif()
  foreach(header ${the_HEADERS})
    find_path(APL_PATH_${header} ${header} PATH_SUFFIXES openblas)
    list(APPEND folders ${APL_PATH_${header}})
  endforeach()
  foreach(library ${the_LIBRARIES})
    find_library(APL_PATH_${library} ${library})
    list(APPEND files ${APL_PATH_${library}})
  endforeach()
  if("${folders};${files}" MATCHES "-NOTFOUND")
    message(STATUS "Building without ${feature}")
    return()
  endif()
  message(STATUS "Building with ${feature}")
  add_compile_definitions(APL_HAVE_${feature})
  include_directories(SYSTEM ${folders})
  if(the_LINK_INTO)
    set(${the_LINK_INTO} ${${the_LINK_INTO}} ${files} PARENT_SCOPE)
  endif()
endfunction()

set(core_libraries m)
if(UNIX AND NOT EMSCRIPTEN)
  list(APPEND core_libraries -pthread ${CMAKE_DL_LIBS})
endif()
find_optional(SLEEF HEADERS sleef.h LIBRARIES sleef LINK_INTO core_libraries)
if(CMAKE_SIZEOF_VOID_P EQUAL 8 AND NOT WIN32) # GMP takes machine integers as longs
  find_optional(GMP HEADERS gmp.h mpfr.h mpc.h LIBRARIES mpc mpfr gmp LINK_INTO core_libraries)
endif()
find_optional(PCRE2 HEADERS pcre2.h LIBRARIES pcre2-32 LINK_INTO core_libraries)
find_optional(LIBEDIT HEADERS histedit.h LIBRARIES edit LINK_INTO terminal_libraries)
# Loading OpenBLAS is slow and starts threads, so it is opened at its first use and never linked.
find_optional(BLAS HEADERS cblas.h lapacke.h LIBRARIES openblas)

# Windows knows no visibility, so a DLL is given the list of what these public headers declare.
function(export_api target)
  if(NOT WIN32)
    return()
  endif()
  set(exports "EXPORTS\n")
  foreach(header ${ARGN})
    set(header ${PROJECT_SOURCE_DIR}/apl_core/include/${header})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header})
    file(READ ${header} text)
    string(REGEX MATCHALL "\nAPL_API [^(]*" names "${text}")
    list(TRANSFORM names REPLACE ".*[ *\n]([a-z0-9_]+)$" "\\1\n")
    string(APPEND exports ${names})
  endforeach()
  file(CONFIGURE OUTPUT ${target}.def CONTENT "${exports}")
  target_sources(${target} PRIVATE ${PROJECT_BINARY_DIR}/${target}.def)
endfunction()

# ---- libapl ----

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS apl_core/*.c)
list(FILTER core_sources EXCLUDE REGEX "/apl_core/(kernels|lua|cli|eval)/")
if(WIN32)
  list(FILTER core_sources EXCLUDE REGEX "_posix\\.c$")
else()
  list(FILTER core_sources EXCLUDE REGEX "_windows\\.c$")
endif()
file(GLOB kernel_sources CONFIGURE_DEPENDS apl_core/kernels/*.c)

add_library(core OBJECT ${core_sources})
add_library(kernels OBJECT ${kernel_sources})
target_compile_options(kernels PRIVATE ${kernel_optimisation})
set(objects $<TARGET_OBJECTS:core> $<TARGET_OBJECTS:kernels>)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64" AND NOT EMSCRIPTEN)
  add_compile_definitions(APL_HAVE_AVX2)
  add_library(kernels_avx2 OBJECT ${kernel_sources})
  target_compile_definitions(kernels_avx2 PRIVATE APL_AVX2)
  target_compile_options(kernels_avx2 PRIVATE ${kernel_optimisation} -mavx2 -mbmi -mbmi2 -mfma
                                              -mpopcnt -mpclmul)
  if(WIN32 AND CMAKE_C_COMPILER_ID STREQUAL GNU) # which cannot align the stack for AVX there
    target_compile_options(kernels_avx2 PRIVATE -Wa,-muse-unaligned-vector-move)
  endif()
  list(APPEND objects $<TARGET_OBJECTS:kernels_avx2>)
endif()

add_library(apl_static STATIC ${objects})
target_link_libraries(apl_static PUBLIC ${core_libraries})
set_target_properties(apl_static PROPERTIES OUTPUT_NAME apl EXPORT_NAME static)

add_library(apl SHARED ${objects})
target_link_libraries(apl PRIVATE ${core_libraries})
export_api(apl apl.h)
if(EMSCRIPTEN) # which makes every library an archive
  set_target_properties(apl PROPERTIES OUTPUT_NAME apl_shared)
endif()
set_target_properties(apl PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

# ---- The Lua module and lua-apl ----

if(APL_LUA)
  include(rockspec/lua.cmake)
  set(APL_INSTALL_LUADIR share/lua/${APL_LUA_VERSION} CACHE STRING "Where the package is installed")
  set(APL_INSTALL_MODULEDIR lib/lua/${APL_LUA_VERSION} CACHE STRING "Where the module is installed")
  file(GLOB_RECURSE binding_sources CONFIGURE_DEPENDS apl_core/lua/*.c)
  add_library(binding OBJECT ${binding_sources})
  target_include_directories(binding SYSTEM PRIVATE ${LUA_INCLUDE_DIR})
  # A small call from Lua is mostly calls of Lua's own API.
  target_compile_options(binding PRIVATE $<$<PLATFORM_ID:Linux>:-fno-plt>)

  # A module takes Lua's functions from the program that loads it, or on Windows from Lua's DLL.
  add_library(apl_core MODULE $<TARGET_OBJECTS:binding> ${objects})
  set_target_properties(apl_core PROPERTIES PREFIX "")
  export_api(apl_core apl.h apl_lua.h)
  target_link_libraries(apl_core PRIVATE ${core_libraries} "$<$<BOOL:${WIN32}>:${LUA_LIBRARIES}>")
  target_link_options(apl_core PRIVATE $<$<PLATFORM_ID:Darwin>:LINKER:-undefined,dynamic_lookup>)

  # The same, for a C host to link. It holds the core too, whose inner names libapl hides.
  add_library(apl_lua STATIC $<TARGET_OBJECTS:binding> ${objects})
  set_target_properties(apl_lua PROPERTIES EXPORT_NAME lua)
  # As a plain path, CMake would refuse a Lua that is kept inside this tree.
  target_include_directories(apl_lua SYSTEM INTERFACE "$<1:${LUA_INCLUDE_DIR}>")
  target_link_libraries(apl_lua PUBLIC ${core_libraries} ${LUA_LIBRARIES})

  file(GLOB cli_sources CONFIGURE_DEPENDS apl_core/cli/*.c)
  add_executable(lua-apl ${cli_sources})
  set_target_properties(lua-apl PROPERTIES ENABLE_EXPORTS ON)
  target_link_libraries(lua-apl PRIVATE apl_lua ${terminal_libraries})
  target_compile_definitions(lua-apl PRIVATE APL_MODULE_SUFFIX="${CMAKE_SHARED_MODULE_SUFFIX}")
  if(WIN32)
    target_sources(lua-apl PRIVATE apl_core/platform/program.rc)
  endif()

  # lua-apl looks for the package in share/lua/5.x, beside or above itself. The link is relative, so
  # that a checkout can be moved.
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/lua)
  file(REAL_PATH ${PROJECT_BINARY_DIR}/share/lua folder)
  file(REAL_PATH ${PROJECT_SOURCE_DIR}/lua package)
  file(RELATIVE_PATH package ${folder} ${package})
  file(CREATE_LINK ${package} ${folder}/${APL_LUA_VERSION} SYMBOLIC)
endif()

# ---- C tests: build the target c_tests, then run ctest ----

enable_testing()
add_custom_target(c_tests)
file(GLOB test_sources CONFIGURE_DEPENDS spec/c/*_test.c)
file(GLOB fuzz_sources CONFIGURE_DEPENDS spec/fuzz/*_fuzz.c)
if(NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
  list(FILTER test_sources EXCLUDE REGEX "_linux_test.c$")
endif()
if(NOT APL_LUA)
  list(FILTER test_sources EXCLUDE REGEX "/states_test.c$")
  list(FILTER fuzz_sources EXCLUDE REGEX "/source_fuzz.c$")
endif()

foreach(source ${test_sources})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(${name} PRIVATE apl_static $<$<BOOL:${MINGW}>:-l:libwinpthread.a>)
  add_dependencies(c_tests ${name})
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77)
  if(UNIX AND name MATCHES "^(threads|states)_test$")
    add_test(NAME ${name}_fork COMMAND ${name} fork)
    # A forked child starts threads of its own, which ThreadSanitizer refuses by default.
    set_tests_properties(${name}_fork PROPERTIES ENVIRONMENT TSAN_OPTIONS=die_after_fork=0)
  endif()
endforeach()

if(TARGET states_test)
  target_compile_definitions(states_test PRIVATE APL_PACKAGE="${PROJECT_SOURCE_DIR}/lua"
                                                 APL_MODULE="${PROJECT_BINARY_DIR}/?${CMAKE_SHARED_MODULE_SUFFIX}")
  target_include_directories(states_test SYSTEM PRIVATE ${LUA_INCLUDE_DIR})
  target_link_libraries(states_test PRIVATE ${LUA_LIBRARIES})
  set_target_properties(states_test PROPERTIES ENABLE_EXPORTS ON)
  add_dependencies(states_test apl_core)
endif()

# ---- Fuzz targets: each has a short seeded run among the C tests ----

if(CMAKE_C_COMPILER_ID STREQUAL Clang AND APL_SANITIZE MATCHES address)
  foreach(source ${fuzz_sources})
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} EXCLUDE_FROM_ALL ${source})
    target_compile_options(${name} PRIVATE -fsanitize=fuzzer)
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
    add_dependencies(c_tests ${name})
    if(name STREQUAL source_fuzz)
      target_link_libraries(${name} PRIVATE apl_lua)
      set_target_properties(${name} PROPERTIES ENABLE_EXPORTS ON)
      set(run -runs=100)
    else()
      target_link_libraries(${name} PRIVATE apl_static)
      set(run -runs=2000 -max_len=120 -len_control=0)
    endif()
    add_test(NAME ${name} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
             COMMAND ${name} -seed=1 -print_funcs=0 -artifact_prefix=${PROJECT_BINARY_DIR}/ ${run})
  endforeach()
  if(APL_LUA)
    add_test(NAME random_programs WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
             COMMAND lua-apl spec/fuzz/generate.lua 3 1)
  endif()
endif()

include(apl_core/eval/eval.cmake)
include(rockspec/install.cmake)
