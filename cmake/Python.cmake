# Finds the Python that GNU Radio uses, and where under the prefix it looks for packages.

if(NOT SKBUILD AND NOT Python_EXECUTABLE)
    find_program(python_on_path python3)
    foreach(candidate ${python_on_path} /usr/bin/python3)
        execute_process(COMMAND ${candidate} -c "from gnuradio import gr"
                        RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
        if(NOT failed)
            set(Python_EXECUTABLE ${candidate} CACHE FILEPATH "The Python to build for")
            break()
        endif()
    endforeach()
endif()
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)

set(TVFREQ_PYTHON_DIR "" CACHE STRING "Package folder under the prefix (empty: ask Python)")
if(SKBUILD)
    set(TVFREQ_PYTHON_DIR .)
elseif(NOT TVFREQ_PYTHON_DIR)
    execute_process(
        COMMAND ${Python_EXECUTABLE} ${CMAKE_CURRENT_LIST_DIR}/package_dir.py ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE TVFREQ_PYTHON_DIR OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()
message(STATUS "Python packages go to ${CMAKE_INSTALL_PREFIX}/${TVFREQ_PYTHON_DIR}")
