package io.vmarena.cli;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;

/** A proxy on loopback, whose connections share one rate in each direction. */
final class SlowLink implements AutoCloseable {
    private final ServerSocket entrance = new ServerSocket(0, 0, InetAddress.getLoopbackAddress());
    private final Direction up = new Direction();
    private final Direction down = new Direction();
    private volatile long bytesPerSecond = Long.MAX_VALUE;

    SlowLink(int targetPort) throws IOException {
        Thread.startVirtualThread(() -> {
            while (!entrance.isClosed()) {
                try {
                    connect(entrance.accept(), targetPort);
                } catch (IOException closedOrRefused) {
                    // A client tries again.
                }
            }
        });
    }

    private void connect(Socket client, int targetPort) throws IOException {
        try {
            Socket server = new Socket(entrance.getInetAddress(), targetPort);
            Thread.startVirtualThread(() -> up.carry(client, server));
            Thread.startVirtualThread(() -> down.carry(server, client));
        } catch (IOException refused) {
            client.close();
            throw refused;
        }
    }

    private final class Direction {
        final AtomicLong bytes = new AtomicLong();

        void carry(Socket from, Socket to) {
            try (from;
                    to) {
                to.setTcpNoDelay(true);
                byte[] buffer = new byte[16 << 10];
                for (int count; (count = from.getInputStream().read(buffer)) >= 0; ) {
                    occupy(count);
                    to.getOutputStream().write(buffer, 0, count);
                }
            } catch (IOException | InterruptedException ended) {
                // Both sockets are closed, which ends the other direction too.
            }
        }

        private synchronized void occupy(int count) throws InterruptedException {
            bytes.addAndGet(count);
            Thread.sleep(Duration.ofSeconds(count).dividedBy(bytesPerSecond));
        }
    }

    String address() {
        return entrance.getInetAddress().getHostAddress() + ":" + entrance.getLocalPort();
    }

    /** Also starts the count of {@link #downloaded} again. */
    void limitTo(long bytesPerSecond) {
        this.bytesPerSecond = bytesPerSecond;
        down.bytes.set(0);
    }

    long downloaded() {
        return down.bytes.get();
    }

    @Override
    public void close() throws IOException {
        entrance.close();
    }
}
