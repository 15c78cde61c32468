// Dist builds bellmark for Linux, macOS and Windows, and packs each with the manual into
// dist/. Run it from the top of the repository, as make dist does.
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
)

const outDir = "dist"

func main() {
	log.SetFlags(0)
	var sums []byte
	for _, system := range []string{"linux", "darwin", "windows"} {
		for _, arch := range []string{"amd64", "arm64"} {
			name, data, err := pack(system, arch)
			if err == nil {
				err = store(name, data)
			}
			if err != nil {
				log.Fatalf("dist: %s/%s: %v", system, arch, err)
			}
			fmt.Println(filepath.Join(outDir, name))
			sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(data), name)
		}
	}
	if err := store("SHA256SUMS", sums); err != nil {
		log.Fatal(err)
	}
}

func store(name string, data []byte) error {
	if err := os.MkdirAll(outDir, 0o777); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(outDir, name), data, 0o666)
}

// pack returns an archive that holds one folder of its own name.
func pack(system, arch string) (name string, data []byte, err error) {
	stage, err := os.MkdirTemp("", "bellmark-dist")
	if err != nil {
		return "", nil, err
	}
	defer os.RemoveAll(stage)
	name = "bellmark-" + system + "-" + arch
	folder := filepath.Join(stage, name)
	if err := copyManual(folder); err != nil {
		return "", nil, err
	}
	build := exec.Command("go", "build", "-trimpath", "-buildvcs=auto", "-o", folder, "./replicate/cmd/bellmark")
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch)
	build.Stderr = os.Stderr
	if err := build.Run(); err != nil {
		return "", nil, err
	}
	if system == "windows" {
		data, err = zipped(os.DirFS(stage))
		return name + ".zip", data, err
	}
	data, err = tarred(os.DirFS(stage))
	return name + ".tar.gz", data, err
}

func copyManual(folder string) error {
	if err := os.CopyFS(filepath.Join(folder, "docs"), os.DirFS("docs")); err != nil {
		return err
	}
	readme, err := os.ReadFile("README.md")
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, "README.md"), readme, 0o666)
}

func zipped(files fs.FS) ([]byte, error) {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	err := errors.Join(archive.AddFS(files), archive.Close())
	return out.Bytes(), err
}

func tarred(files fs.FS) ([]byte, error) {
	var out bytes.Buffer
	compressed := gzip.NewWriter(&out)
	archive := tar.NewWriter(compressed)
	err := errors.Join(archive.AddFS(files), archive.Close(), compressed.Close())
	return out.Bytes(), err
}
