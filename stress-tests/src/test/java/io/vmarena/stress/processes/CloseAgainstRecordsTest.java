package io.vmarena.stress.processes;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.jdi.Bootstrap;
import com.sun.jdi.Method;
import com.sun.jdi.ThreadReference;
import com.sun.jdi.VirtualMachine;
import com.sun.jdi.connect.AttachingConnector;
import com.sun.jdi.connect.Connector;
import com.sun.jdi.event.BreakpointEvent;
import com.sun.jdi.request.BreakpointRequest;
import com.sun.jdi.request.EventRequest;
import com.sun.jdi.request.EventRequestManager;
import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.testing.Threads;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Records are written by address, a moment after the look for a close, and Windows unmaps a file in its close. A
 * debugger holds a thread between the two while the file is closed.
 */
class CloseAgainstRecordsTest {
    private static final String DEBUGGABLE =
            "-agentlib:jdwp=transport=dt_socket,server=y,suspend=n,address=127.0.0.1:0";

    @ParameterizedTest
    @CsvSource({
        "log producer, copyPayload",
        "log producer, setRelease",
        "log claim, setRelease",
        "log append, copyEitherPayload",
        "queue producer, setRelease",
        "queue append, copyEitherPayload",
        "queue reader, setRelease"
    })
    void aThreadThatIsAboutToWriteByAddressSurvivesACloseAndIsToldOfALoss(
            String user, String method, @TempDir(factory = InSharedMemory.class) Path folder) throws Exception {
        try (Child child = new Child(List.of(DEBUGGABLE), User.class, user, folder.resolve("file"))) {
            String port = child.expect("Listening for transport dt_socket at address:");
            child.expect("ready");
            VirtualMachine debugged = attach(port);
            EventRequestManager requests = debugged.eventRequestManager();
            for (Method overload :
                    debugged.classesByName(Addresses.class.getName()).getFirst().methodsByName(method)) {
                BreakpointRequest spot = requests.createBreakpointRequest(overload.location());
                spot.setSuspendPolicy(EventRequest.SUSPEND_EVENT_THREAD);
                spot.enable();
            }
            child.send("start");
            ThreadReference held = awaitBreakpoint(debugged);
            requests.deleteAllBreakpoints();
            child.send("close");
            child.expect("closed");
            held.resume();

            boolean returned = Boolean.parseBoolean(child.expect("returned"));
            if (returned && user.startsWith("log")) {
                try (RecordLog log = RecordLog.openReadOnly(folder.resolve("file"))) {
                    assertThat(log.reader().poll((type, payload) -> {}, 10)).isEqualTo(2);
                }
            }
        }
    }

    private static VirtualMachine attach(String port) throws Exception {
        AttachingConnector connector = Bootstrap.virtualMachineManager().attachingConnectors().stream()
                .filter(candidate -> candidate.name().equals("com.sun.jdi.SocketAttach"))
                .findAny()
                .orElseThrow();
        Map<String, Connector.Argument> arguments = connector.defaultArguments();
        arguments.get("hostname").setValue("127.0.0.1");
        arguments.get("port").setValue(port);
        return connector.attach(arguments);
    }

    private static ThreadReference awaitBreakpoint(VirtualMachine debugged) throws InterruptedException {
        while (true) {
            if (debugged.eventQueue().remove().eventIterator().next() instanceof BreakpointEvent reached) {
                return reached.thread();
            }
        }
    }

    static final class User {
        private static final ArenaOptions OPTIONS = ArenaOptions.defaults().withCapacity(1 << 20);
        private static final MemorySegment PAYLOAD = Arena.global().allocate(40);

        public static void main(String[] arguments) throws Exception {
            Path file = Path.of(arguments[1]);
            if (arguments[0].startsWith("log")) {
                RecordLog log = RecordLog.open(file, OPTIONS);
                Producer producer = log.producer();
                closeUnder(
                        log,
                        switch (arguments[0]) {
                            case "log producer" -> () -> producer.append(1, PAYLOAD);
                            case "log claim" ->
                                () -> {
                                    producer.claim(1, 40);
                                    producer.publish();
                                };
                            default -> () -> log.append(1, PAYLOAD);
                        });
            } else {
                RecordQueue queue = RecordQueue.open(file, OPTIONS);
                Producer producer = queue.producer();
                RecordReader reader = queue.reader();
                for (int i = 0; i < 10; i++) {
                    producer.append(1, PAYLOAD);
                }
                closeUnder(
                        queue,
                        switch (arguments[0]) {
                            case "queue producer" -> () -> producer.append(1, PAYLOAD);
                            case "queue append" -> () -> queue.append(1, PAYLOAD);
                            default -> () -> reader.poll((type, payload) -> {}, 3);
                        });
            }
        }

        private static void closeUnder(AutoCloseable store, Runnable step) throws Exception {
            step.run();
            IO.println("ready");
            IO.readln();
            Future<Boolean> user = Threads.start(() -> {
                try {
                    step.run();
                    return true;
                } catch (IllegalStateException closed) {
                    return false;
                }
            });
            IO.readln();
            store.close();
            IO.println("closed");
            IO.println("returned " + user.get());
        }
    }
}
