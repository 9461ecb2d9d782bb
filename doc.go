// Package swarm manages groups in Perforce Swarm (P4 Code Review) through its v9 API.
//
// Make a [Client] with [NewClient] or [NewClientFromEnv], and use its [GroupsService]
// to list, get, create, update and delete groups. [GroupsService.Access] tells who
// has access, and why. Package swarmtest is a fake server for tests, and package
// groupsync keeps groups in line with a file.
//
// # Groups
//
// Swarm is a web application in front of a Perforce server, whose command-line
// client is p4. Perforce grants access to groups, by ID. A group's members are its
// users and the members of its subgroups; its owners may change it. A Swarm project
// keeps its members in a group too, which can be a subgroup of any other.
//
// A site can hide groups and users by name, with Swarm's exclude lists. An excluded
// group still gives access; see [WithIgnoreExcludeList].
//
// # Other writers
//
// Swarm answers from a cache of Perforce, and each update writes the whole cached
// group back. So a write first takes a lock, and waits for the cache; see [GroupsService].
// Writers on other machines or accounts need [WithLock]. A change that Perforce never
// reported to Swarm needs [GroupsService.Refresh].
//
// # Errors
//
// Test errors with errors.Is against [ErrNotFound] and its siblings, and use
// errors.As to reach the server's reply as an [APIError].
//
// # Retries
//
// Reads, updates and deletes are retried after 429, 502, 503 and 504, a time-out,
// or a broken connection or body. A create is retried only when it surely was not
// processed: after a 429, no connection, or an HTTP/2 stream that was refused unread.
// A 500, a TLS failure or too large a reply is never retried, and a redirect is never
// followed. A failed write that may have been applied is [ErrOutcomeUnknown].
// See [RetryPolicy] for the waits.
package swarm
