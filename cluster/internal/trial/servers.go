package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"strconv"
	"strings"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/log"
	"gocloud.dev/blob"
	_ "gocloud.dev/blob/s3blob" // s3://
)

const (
	loopback   = "127.0.0.1"
	bucketName = "matter"
	secretKey  = "made-up-secret"
)

// isolate keeps all processes from the user's own servers, proxies and credentials.
func (t *trial) isolate() error {
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		upper := strings.ToUpper(name)
		if strings.HasPrefix(upper, "AWS_") || strings.HasPrefix(upper, "TEMPORAL_") || strings.HasSuffix(upper, "_PROXY") {
			if err := os.Unsetenv(name); err != nil {
				return err
			}
		}
	}
	none := t.path("empty")
	for name, value := range map[string]string{
		"AWS_ACCESS_KEY_ID": "made-up-key", "AWS_SECRET_ACCESS_KEY": secretKey, "AWS_REGION": "us-east-1",
		"AWS_EC2_METADATA_DISABLED": "true", "AWS_CONFIG_FILE": none, "AWS_SHARED_CREDENTIALS_FILE": none,
		"TEMPORAL_ADDRESS": loopback + ":" + t.temporalPort, "TEMPORAL_CONFIG_FILE": none,
		"TEMPORAL_VERSION_CHECK_DISABLED": "1",
	} {
		if err := os.Setenv(name, value); err != nil {
			return err
		}
	}
	return os.WriteFile(none, nil, 0o666)
}

// freePorts are below those that the system gives to connections, one of which could take
// the port of a server that is being restarted.
func freePorts(count int) ([]string, error) {
	var ports []string
	for port := 20000 + os.Getpid()%500*20; len(ports) < count; port++ {
		l, err := net.Listen("tcp", loopback+":"+strconv.Itoa(port))
		if err == nil {
			ports, err = append(ports, strconv.Itoa(port)), l.Close()
		}
		if err != nil && port > 32000 {
			return nil, err
		}
	}
	return ports, nil
}

func bucketURL(address, path string) string {
	return fmt.Sprintf("s3://%s%s?endpoint=http://%s&use_path_style=true", bucketName, path, address)
}

func (t *trial) startServers(ctx context.Context) error {
	services := []string{"s3", "master", "volume", "filer"}
	ports, err := freePorts(2*len(services) + 1)
	if err != nil {
		return err
	}
	t.temporalPort = ports[len(ports)-1]
	if err := t.isolate(); err != nil {
		return err
	}
	if err := os.Mkdir(t.path("weed"), 0o777); err != nil {
		return err
	}
	args := []string{
		"server", "-dir=weed", "-ip=" + loopback, "-ip.bind=" + loopback, "-master.telemetry=false",
		"-master.volumeSizeLimitMB=512", "-volume.max=100", "-s3", "-s3.ip.bind=" + loopback, "-s3.port.iceberg=0",
		"-filer.localSocket=filer.sock", "-s3.localSocket=s3.sock",
	}
	for i, service := range services {
		args = append(args, "-"+service+".port="+ports[2*i], "-"+service+".port.grpc="+ports[2*i+1])
	}
	if t.weed, err = t.start("weed", nil, "weed", args...); err != nil {
		return err
	}
	address := loopback + ":" + ports[0]
	if t.bucket, err = blob.OpenBucket(ctx, bucketURL(address, "")); err != nil {
		return err
	}
	if t.proxy, err = startProxy(address); err != nil {
		return err
	}
	return t.startTemporal()
}

func (t *trial) startTemporal() (err error) {
	t.temporal, err = t.start("temporal", nil, "temporal",
		"server", "start-dev", "--headless", "--ip", loopback, "--port", t.temporalPort, "--db-filename", "temporal.db",
		"--dynamic-config-value", "frontend.enableServerVersionCheck=false", "--sqlite-pragma", "journal_mode=wal")
	return err
}

func (t *trial) dial(ctx context.Context) (client.Client, error) {
	silent := log.NewStructuredLogger(slog.New(slog.NewTextHandler(io.Discard, nil)))
	return client.DialContext(ctx, client.Options{HostPort: loopback + ":" + t.temporalPort, Logger: silent})
}

func (t *trial) waitForTemporal(ctx context.Context) error {
	return t.temporal.until(ctx, func() bool {
		c, err := t.dial(ctx)
		if err != nil {
			return false
		}
		defer c.Close()
		_, err = c.ListWorkflow(ctx, &workflowservice.ListWorkflowExecutionsRequest{})
		return err == nil
	})
}

func (t *trial) s3() (c *s3.Client) {
	t.bucket.As(&c)
	return c
}

func (t *trial) makeBucket(ctx context.Context) error {
	return t.weed.until(ctx, func() bool {
		_, _ = t.s3().CreateBucket(ctx, &s3.CreateBucketInput{Bucket: new(bucketName)}) // the write shows whether it is there
		return t.bucket.WriteAll(ctx, "ready", []byte("yes"), nil) == nil
	})
}

// histories returns those of all workflows as text, and the most events that one has.
func (t *trial) histories(ctx context.Context) (text string, most int, err error) {
	c, err := t.dial(ctx)
	if err != nil {
		return "", 0, err
	}
	defer c.Close()
	list, err := c.ListWorkflow(ctx, &workflowservice.ListWorkflowExecutionsRequest{})
	if err != nil {
		return "", 0, err
	}
	var all strings.Builder
	for _, info := range list.GetExecutions() {
		id, run := info.GetExecution().GetWorkflowId(), info.GetExecution().GetRunId()
		events := c.GetWorkflowHistory(ctx, id, run, false, enums.HISTORY_EVENT_FILTER_TYPE_ALL_EVENT)
		for count := 1; events.HasNext(); count++ {
			event, err := events.Next()
			if err != nil {
				return "", 0, err
			}
			all.WriteString(event.String())
			most = max(most, count)
		}
	}
	if !strings.Contains(all.String(), bucketName) {
		return "", 0, fmt.Errorf("the payloads of %d histories cannot be read", len(list.GetExecutions()))
	}
	return all.String(), most, nil
}
