package browser

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
)

// ErrNotFound means that there is no browser to print with.
var ErrNotFound = errors.New("printing needs a browser: install Chromium, Google Chrome or Microsoft Edge " +
	"(on Debian, apt install chromium), or give the path of its program")

// Find returns the path of the program that is named, or without a name that of
// any browser which is installed.
func Find(name string) (string, error) {
	if name != "" {
		path, err := exec.LookPath(name)
		if err != nil {
			return "", fmt.Errorf("%s is not a program; %w", name, ErrNotFound)
		}
		return path, nil
	}
	for _, candidate := range candidates() {
		if path, err := exec.LookPath(candidate); err == nil {
			return path, nil
		}
	}
	return "", ErrNotFound
}

// candidates are names on PATH, and then the places of browsers that are not on it.
func candidates() []string {
	names := []string{
		"chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "microsoft-edge",
		"microsoft-edge-stable", "msedge", "chrome-headless-shell", "chromium-headless-shell", "headless-shell",
	}
	switch runtime.GOOS {
	case "darwin":
		for _, app := range []string{"Chromium", "Google Chrome", "Microsoft Edge"} {
			names = append(names, "/Applications/"+app+".app/Contents/MacOS/"+app)
		}
	case "windows":
		for _, variable := range []string{"ProgramFiles", "ProgramFiles(x86)", "LocalAppData"} {
			if folder := os.Getenv(variable); folder != "" {
				names = append(names,
					filepath.Join(folder, `Google\Chrome\Application\chrome.exe`),
					filepath.Join(folder, `Microsoft\Edge\Application\msedge.exe`))
			}
		}
	}
	return names
}
