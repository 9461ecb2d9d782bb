//go:build !windows

package p4env

func readRegistry(string) (Settings, error) { return Settings{}, nil }
