# Removes what the last install wrote. Runs in the build folder.

if(NOT EXISTS install_manifest.txt)
    message(FATAL_ERROR "Nothing was installed from this build folder.")
endif()
file(STRINGS install_manifest.txt installed ENCODING UTF-8)
foreach(file IN LISTS installed)
    file(REMOVE "$ENV{DESTDIR}${file}")
    # A folder left behind, if only for its __pycache__, would still import as an empty package.
    if(file MATCHES "^(.*/(tvfreq|_tvfreq_setup))/__init__\\.py$")
        file(REMOVE_RECURSE "$ENV{DESTDIR}${CMAKE_MATCH_1}")
    endif()
endforeach()
