package dockerhost

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// ErrContext is in the error when Docker's current context cannot be used.
var ErrContext = errors.New("cannot use Docker's current context")

// defaultContext is stored nowhere, and stands for DOCKER_HOST or the usual socket.
const defaultContext = "default"

// configFolder is "" for a user with no home.
func configFolder() string {
	if folder := os.Getenv("DOCKER_CONFIG"); folder != "" {
		return folder
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return ""
	}
	return filepath.Join(home, ".docker")
}

// currentContext returns the context's name, and what named it.
func currentContext(folder string) (name, source string, err error) {
	if name := os.Getenv("DOCKER_CONTEXT"); name != "" {
		return name, "DOCKER_CONTEXT", nil
	}
	if folder == "" {
		return "", "", nil
	}
	source = filepath.Join(folder, "config.json")
	text, err := os.ReadFile(source)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", "", err
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return "", "", nil
	}
	var config struct {
		CurrentContext string `json:"currentContext"`
	}
	if err := json.Unmarshal(text, &config); err != nil {
		return "", "", fmt.Errorf("%s: %w", source, err)
	}
	return config.CurrentContext, source, nil
}

// contextHost reads Docker's store of contexts, which files each under the hash of its name.
func contextHost(folder, name string) (string, error) {
	if folder == "" {
		return "", errors.New("neither DOCKER_CONFIG nor HOME says where it is kept")
	}
	id := fmt.Sprintf("%x", sha256.Sum256([]byte(name)))
	file := filepath.Join(folder, "contexts", "meta", id, "meta.json")
	text, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		return "", errors.New("there is no such context; see docker context ls")
	}
	if err != nil {
		return "", err
	}
	var meta struct {
		Endpoints struct {
			Docker struct{ Host string } `json:"docker"`
		}
	}
	if err := json.Unmarshal(text, &meta); err != nil {
		return "", fmt.Errorf("%s: %w", file, err)
	}
	if meta.Endpoints.Docker.Host == "" {
		return "", fmt.Errorf("%s names no engine", file)
	}
	if err := checkAddress(meta.Endpoints.Docker.Host); err != nil {
		return "", err
	}
	// Testcontainers takes certificates only from the environment and its own settings.
	if certificates, _ := os.ReadDir(filepath.Join(folder, "contexts", "tls", id, "docker")); len(certificates) > 0 {
		return "", errors.New("its TLS certificates are not read; set DOCKER_HOST and DOCKER_CERT_PATH")
	}
	return meta.Endpoints.Docker.Host, nil
}
