package nesting

import "context"

type withoutProjects struct{}

// WithoutProjects marks a context so that a directory loaded with it does not
// ask for projects. A plan needs none, and must not cost or fail for them.
func WithoutProjects(ctx context.Context) context.Context {
	return context.WithValue(ctx, withoutProjects{}, true)
}

// WantsProjects reports whether ctx lacks that mark.
func WantsProjects(ctx context.Context) bool { return ctx.Value(withoutProjects{}) == nil }
