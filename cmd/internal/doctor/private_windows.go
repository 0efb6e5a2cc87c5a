package doctor

import (
	"fmt"
	"unsafe"

	"golang.org/x/sys/windows"
)

// notPrivate reads a folder's access list, and says who else it lets in.
func notPrivate(dir string) (why, fix string) {
	const elsewhere = "set OSC_CACHE_DIR to a folder in your own profile"
	user, userErr := windows.GetCurrentProcessToken().GetTokenUser()
	descriptor, err := windows.GetNamedSecurityInfo(dir, windows.SE_FILE_OBJECT, windows.DACL_SECURITY_INFORMATION)
	if userErr != nil || err != nil {
		return "the access list of " + dir + " cannot be read", elsewhere
	}
	list, _, err := descriptor.DACL()
	if err != nil || list == nil {
		return dir + " has no access list, so anyone can read it", elsewhere
	}
	for i := range uint32(list.AceCount) {
		var entry *windows.ACCESS_ALLOWED_ACE
		if windows.GetAce(list, i, &entry) != nil || entry.Header.AceType != windows.ACCESS_ALLOWED_ACE_TYPE {
			continue
		}
		sid := (*windows.SID)(unsafe.Pointer(&entry.SidStart)) //nolint:gosec // that is where Windows keeps it
		if !sid.Equals(user.User.Sid) && !sid.IsWellKnown(windows.WinLocalSystemSid) &&
			!sid.IsWellKnown(windows.WinBuiltinAdministratorsSid) && !sid.IsWellKnown(windows.WinCreatorOwnerSid) {
			name, _, _, _ := sid.LookupAccount("")
			return fmt.Sprintf("%s is open to others: %s (%s)", dir, name, sid), elsewhere
		}
	}
	return "", ""
}
