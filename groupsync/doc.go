// Package groupsync keeps Swarm's groups in line with a desired state, such as
// a file under version control.
//
// [Decode] reads the state, and [Desired.Check] looks for faults with no server.
// [NewPlan] compares it with the server, [Plan.Effects] tells who would gain and
// lose access, and [Plan.Apply] makes the changes. [Export] and [Encode] write a
// first file. docs/groupsync.md has the format.
package groupsync
