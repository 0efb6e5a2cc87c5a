package handoff

import (
	"path/filepath"
	"strings"
)

// A tool is what is known of a command by its name.
type tool struct {
	// needsNames is true if ids break it, or win over a project that it is told by name.
	needsNames bool
	// usesGophercloud is true if it reads clouds.yaml through gophercloud/utils.
	usesGophercloud bool
	// service is set if it calls only that one, and reads no clouds.yaml.
	service, endpointVar string
}

func toolOf(argv []string) tool {
	switch name := programOf(argv); name {
	case "terraform", "tofu", "terragrunt", "packer":
		return tool{needsNames: true, usesGophercloud: true}
	case "openstack":
		return tool{needsNames: true}
	case "swift":
		return tool{needsNames: true, service: "object-store", endpointVar: "OS_STORAGE_URL"}
	case "rclone", "restic":
		return tool{service: "object-store", endpointVar: "OS_STORAGE_URL"}
	case "glance":
		return tool{needsNames: true, service: "image", endpointVar: "OS_IMAGE_URL"}
	default:
		return tool{needsNames: name == "ansible" || strings.HasPrefix(name, "ansible-")}
	}
}

func programOf(argv []string) string {
	return strings.TrimSuffix(strings.ToLower(filepath.Base(argv[0])), ".exe")
}

// CloudNamedBy returns the cloud that the arguments of `openstack` name, if they do.
func CloudNamedBy(argv []string) string {
	for i, arg := range argv {
		switch name, joined := strings.CutPrefix(arg, "--os-cloud="); {
		case programOf(argv) != "openstack":
		case joined:
			return name
		case arg == "--os-cloud" && i+1 < len(argv):
			return argv[i+1]
		}
	}
	return ""
}
