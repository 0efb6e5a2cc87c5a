// Package auth gets Keystone tokens, and shares them with the osc command.
//
// Call [Open] with a cloud's name, and then [Session.Token] whenever you need
// a token. [Session.Get] takes a [Request], for another project. For
// gophercloud, pass the session to package provider.
//
// # How a token is found
//
// Tokens are cached by identity, which is the server and who logs in, and then
// by scope. A session takes the first of these steps that works:
//
//  1. Reuse the cached token for the scope. This reads one file.
//  2. Rescope another of the identity's tokens. This makes one request.
//  3. Log in through a [Plugin], keep that token as the parent, and rescope it.
//
// Only a login can need a password or a [Person]. Processes and goroutines that
// want one at the same time share it, while rescopes run side by side.
//
// Failures can be told apart with [errors.Is]: see [ErrRefused].
//
// # Adding a login method
//
// A [Plugin] declares its fields, and turns their values into a token by way of an [Attempt].
package auth
