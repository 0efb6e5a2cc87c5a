package keyring

import (
	"github.com/godbus/dbus/v5"
)

// isKnownAbsent asks the Secret Service without unlocking it, which the library
// would do first. Someone who stored nothing is then shown no dialog.
func isKnownAbsent(account string) bool {
	bus, err := dbus.SessionBus()
	if err != nil {
		return false
	}
	var unlocked, locked []dbus.ObjectPath
	err = bus.Object("org.freedesktop.secrets", "/org/freedesktop/secrets").
		Call("org.freedesktop.Secret.Service.SearchItems", 0, map[string]string{"service": service, "username": account}).Store(&unlocked, &locked)
	return err == nil && len(unlocked)+len(locked) == 0
}
