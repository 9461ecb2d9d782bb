// Package swarmtest runs a fake Swarm in the test's own process. Start one with
// [NewServer], and give [Server.Client] to the code under test.
//
// The fake keeps state, and has the faults of Swarm 2022.1 rather than the
// behaviour of an ideal server: its order, its broken cursors, its error
// replies, its cache, and the mail settings that reset their neighbours. It
// serves groups, users (of a group too), version, session, activity and cache/redis/verify
// under /api/v9, session and projects under /api/v11, and status and tasks under /queue.
//
// It shares no encoding or name checks with the client, so that each can catch
// the other's mistakes.
//
// # The cache
//
// As Swarm does, it answers from a cache in front of a Perforce, which
// [Server.P4Set], [Server.P4Delete] and [Server.P4Group] reach directly. Each change of a
// group queues a task. By default the workers do it at once, though a listing from another
// goroutine can lack the group meanwhile. [Server.StopWorkers] and [WithoutTriggers] let the
// cache fall behind.
//
// # Where it differs from Swarm
//
//   - It takes only JSON bodies, with values of the documented types, and only
//     the query parameters that the SDK sends.
//   - It does not judge mail domains, and has no groups.super_only or anonymous reading.
//   - Groups with equal names come by ID, and users in reverse order; Swarm has no fixed order.
//   - Workers take no time, so a verify is not in the queue, is
//     never seen running, never overlaps another, and never leaves a listing short.
//     Nor does it die on a name with one of :@(){}. Users are not cached, so such a user breaks nothing.
//   - A reload hides each group from one listing at most, so that tests of All are steady.
//   - LDAP groups need no owner.
//   - If p4 deletes a group and makes it again, Swarm gives it the old name and mail settings. The fake does not.
//   - A hidden deleted project stays hidden when p4 changes its group.
//   - Projects cannot be changed through the API. They have only the fields that
//     [Project] sets, and their branches have no paths or workflow.
//   - A group shows MaxMemory, IdleTimeout and Perforce's Description only if it
//     was given them; on Swarm, that depends on the release of Perforce.
//   - Messages are in English, and some are its own.
//
// No recording covers the following, so they are guesses: the order of numbers
// with leading zeros; that members made of quotes and bars are dropped on create
// too, and only from the lists that are sent; that an update caches a group;
// that deleting a group which p4 has already deleted is a 500; that a private
// project shows to those who moderate it through a subgroup; and that the users of
// a group are found in any spelling where case is ignored.
package swarmtest
