package wire

import "encoding/json"

// Queue counts the tasks that wait, and the workers that run.
type Queue struct{ Tasks, Workers int }

// DecodeQueue reads the reply of /queue/status.
func DecodeQueue(body []byte) (Queue, error) {
	reply := struct {
		status
		Queue
	}{Queue: Queue{Tasks: -1}}
	err := decode(body, &reply)
	if err == nil && reply.Tasks < 0 {
		err = lacks("the number of tasks")
	}
	return reply.Queue, err
}

// DecodeQueuedGroups returns the IDs of the saved and deleted groups in the reply of /queue/tasks.
func DecodeQueuedGroups(body []byte) (ids []string, err error) {
	var reply struct {
		status
		Tasks json.RawMessage
	}
	var tasks struct {
		CurrentTasks map[string]struct{ Type, ID Text }
	}
	if err := decode(body, &reply); err != nil {
		return nil, err
	}
	if reply.Tasks == nil || unmarshalObject(reply.Tasks, &tasks) != nil {
		return nil, lacks("the tasks")
	}
	for _, task := range tasks.CurrentTasks {
		if task.Type == "group" || task.Type == "groupdel" {
			ids = append(ids, string(task.ID))
		}
	}
	return ids, nil
}
