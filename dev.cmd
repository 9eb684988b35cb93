@echo off
rem Runs ./dev in the bash that comes with Git for Windows.
for /f "delims=" %%p in ('git --exec-path') do "%%p/../../../bin/bash.exe" "%~dp0dev" %*
