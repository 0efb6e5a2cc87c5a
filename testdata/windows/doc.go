// Package windows tests the Windows build, as osc.exe in the working directory.
// TestWindows in cmd/osc builds both, and runs them under Wine.
package windows
