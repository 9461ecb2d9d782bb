package transport

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
)

// ErrProxy means that a forward proxy would not connect to the server.
var ErrProxy = errors.New("refused to connect")

// checkProxy fails where net/http would, whose error has only the text of the status.
func checkProxy(_ context.Context, proxy *url.URL, _ *http.Request, resp *http.Response) error {
	if resp.StatusCode == http.StatusOK {
		return nil
	}
	status := resp.Status
	if proxy.User != nil { // the proxy's own words may repeat its login
		status = fmt.Sprint(resp.StatusCode, " ", http.StatusText(resp.StatusCode))
	}
	return fmt.Errorf("the proxy %s %w: %s", proxy.Host, ErrProxy, status)
}
