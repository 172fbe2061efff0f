# ctest installs into a folder inside the build tree, and tests that.

enable_testing()
set(stage ${CMAKE_BINARY_DIR}/stage)
# Naming the component keeps the real install's manifest, which uninstall needs, untouched.
add_test(NAME stage
         COMMAND ${CMAKE_COMMAND} --install ${CMAKE_BINARY_DIR} --prefix ${stage} --component Unspecified)
add_test(NAME demo COMMAND ${Python_EXECUTABLE} -m tvfreq demo)
add_test(NAME pytest COMMAND ${Python_EXECUTABLE} -m pytest -q WORKING_DIRECTORY ${CMAKE_SOURCE_DIR})

set(environment
    "PYTHONPATH=${stage}/${TVFREQ_PYTHON_DIR}"
    "GRC_BLOCKS_PATH=${stage}/share/gnuradio/grc/blocks"
    "PATH=${stage}/bin:$ENV{PATH}")
set_tests_properties(stage PROPERTIES FIXTURES_SETUP staged)
set_tests_properties(demo pytest PROPERTIES
    FIXTURES_REQUIRED staged TIMEOUT 3600 ENVIRONMENT "${environment}")
set_tests_properties(pytest PROPERTIES SKIP_REGULAR_EXPRESSION "No module named '?(pytest|hypothesis|psutil)")
