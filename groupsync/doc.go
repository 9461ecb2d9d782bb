// Package groupsync keeps Swarm's groups in line with a desired state, such as
// a file under version control.
//
// [Decode] reads the state, and [Desired.Check] finds its faults with no server.
// [NewPlan] compares it with the server, [Plan.Effects] tells who would gain and
// lose access, and [Plan.Apply] makes the changes. [Export] and [Encode] write a
// first file.
//
// The file is a JSON object of groups by ID, and may have comments and trailing commas:
//
//	{"art": {"users": ["alice"], "name": "Art Team"}}
//
// The settings are users, owners and subgroups (lists of strings); name,
// description and emailAddress (strings); useMailingList, emailOnReviews and
// emailOnCommits (booleans); and notificationSettings (booleans by event and
// role). A setting that is left out is not managed.
package groupsync
