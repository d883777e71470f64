// Package firstrelease lets the command tell the sampler that a call goes on with a survey
// that the first release began. Each method then keeps to all that it did there: its random
// draws and, for auto, the plain model, a floor under the noise that the search may raise, and
// the older test of convergence.
// No new work should ask for that, so it is not an option.
package firstrelease

import "context"

type key struct{}

// Continue returns a context whose calls go on as the first release would.
func Continue(ctx context.Context) context.Context { return context.WithValue(ctx, key{}, true) }

// Continues reports whether a context came from Continue.
func Continues(ctx context.Context) bool { return ctx.Value(key{}) != nil }
