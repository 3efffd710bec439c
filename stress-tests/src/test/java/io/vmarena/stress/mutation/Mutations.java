package io.vmarena.stress.mutation;

import static io.vmarena.stress.mutation.Detector.jcstress;
import static io.vmarena.stress.mutation.Detector.jcstressOnWeakHardware;
import static io.vmarena.stress.mutation.Detector.junit;

import io.vmarena.stress.races.AbortIsNeverSeen;
import io.vmarena.stress.races.CloseAgainstAllocate;
import io.vmarena.stress.races.DisjointBlocks;
import io.vmarena.stress.races.LaneRefills;
import io.vmarena.stress.races.LimitAfterPages;
import io.vmarena.stress.races.LogTotalOrder;
import io.vmarena.stress.races.OrderAcrossChunks;
import io.vmarena.stress.races.PayloadSeenWhole;
import io.vmarena.stress.races.QueueChunkReuse;
import io.vmarena.stress.races.QueueFileChunkReuse;
import io.vmarena.stress.races.QueueFileSeenWhole;
import io.vmarena.stress.races.QueueTotalOrder;
import io.vmarena.stress.races.RecallAgainstClaim;
import io.vmarena.stress.races.RewriteAgainstNextWriter;
import io.vmarena.stress.races.SealAgainstPublish;
import io.vmarena.stress.races.ShutdownAgainstPublish;
import io.vmarena.stress.races.TrimAgainstClaim;
import io.vmarena.stress.races.WakeUpAgainstPublish;
import io.vmarena.stress.races.WipeAgainstNextWriter;
import java.util.List;

/** Each way in which the library is broken, and the tests that must notice. */
final class Mutations {
    private static final String CORE = "arena-core/src/main/java/io/vmarena/";
    private static final String CONCURRENT = "arena-concurrent/src/main/java/io/vmarena/concurrent/";
    private static final String RECORDS = "arena-concurrent/src/main/java/io/vmarena/records/internal/";

    private static final String LINCHECK = "model.ArenaLincheckTest";
    private static final String ARENA = "model.ArenaInterleavingsTest";
    private static final String LOG = "model.MemoryLogInterleavingsTest";
    private static final String FILE = "model.FileLogInterleavingsTest";
    private static final String QUEUE = "model.QueueInterleavingsTest";
    private static final String ALERTS = "model.AlertInterleavingsTest";
    private static final String RECALL = "model.LogRecallInterleavingsTest";
    private static final String SHARED = "model.SharedQueueInterleavingsTest";
    private static final String DEATH = "model.SharedQueueDeathTest";
    private static final String JOURNAL = "model.JournalInterleavingsTest";
    private static final String HALTED = "processes.HaltedWriterTest";

    static final List<Mutation> ALL = List.of(
            mutation(
                    "offset-cas-to-store",
                    CONCURRENT + "internal/SharedBump",
                    "return TOP.compareAndSet(this, seen, start + size) ? start : LOST_RACE;",
                    "top = start + size; return start;",
                    jcstress(DisjointBlocks.class),
                    junit(LINCHECK, "allocationsThatCommit"),
                    junit(ARENA, "refusedRequests")),
            mutation(
                    "limit-before-commit",
                    CONCURRENT + "internal/SharedRange",
                    "long grown = backing.commit(limit, needed);",
                    "long from = limit; limit = needed; long grown = backing.commit(from, needed);",
                    jcstress(LimitAfterPages.class),
                    junit(ARENA, "threeThreadsThatGrow")),
            mutation(
                    "commit-lock-left-out",
                    CONCURRENT + "internal/SharedRange",
                    "!lock.tryLock()",
                    "false",
                    jcstress(CloseAgainstAllocate.class),
                    junit(ARENA, "aCloseLets")),
            mutation(
                    "commit-wakes-nobody",
                    CONCURRENT + "internal/SharedRange",
                    "work.wakeAll();",
                    "",
                    junit(ARENA, "threeThreadsThatGrow")),
            mutation(
                    "limit-read-before-offset",
                    CONCURRENT + "internal/SharedBump",
                    "public long takeOnce(long size, long alignment) {",
                    "public long takeOnce(long size, long alignment) { if (size > range.limit() - used()) return NO_ROOM;",
                    junit(LINCHECK, "requestsThatFit")),
            mutation(
                    "allocation-waits-for-lock",
                    CONCURRENT + "internal/SharedBump",
                    "public long takeOnce(long size, long alignment) {",
                    "public long takeOnce(long size, long alignment) { range.lock(); range.lock.held = false;",
                    junit(LINCHECK, "requestsThatFit"),
                    junit(ARENA, "requestsThatFitNeverWaitForAThread")),
            mutation(
                    "stripe-cas-to-store",
                    CONCURRENT + "Stripes",
                    "SLOT.compareAndSet(slots, slot, span, Span.between(start + size, Span.end(span)))",
                    "(long) SLOT.getAndSet(slots, slot, Span.between(start + size, Span.end(span))) != -1",
                    junit(ARENA, "threadsThatShareAStripe")),
            mutation(
                    "lane-chunk-not-wiped",
                    CONCURRENT + "Chunks",
                    "bump.wipe(Span.offset(chunk), Span.size(chunk));",
                    "",
                    jcstress(LaneRefills.class),
                    junit(ARENA, "lanesThatRefill")),
            mutation(
                    "trim-leaves-offset-free",
                    CONCURRENT + "internal/SharedBump",
                    "used | TRIMMING",
                    "used",
                    junit(ARENA, "aTrimLoses")),
            mutation(
                    "prefault-by-load-and-store",
                    CONCURRENT + "internal/Prefaulter",
                    "WORD.compareAndSet(memory, page, 0L, 0L);",
                    "WORD.setVolatile(memory, page, (long) WORD.getVolatile(memory, page));",
                    junit(ARENA, "commitAheadChangesNoBlock")),
            mutation(
                    "prefault-overlooks-trim",
                    CONCURRENT + "internal/Prefaulter",
                    "resident.compareAndSet(known, ",
                    "resident.set(",
                    junit(ARENA, "commitAheadAfterARace")),
            mutation(
                    "trim-locks-pages",
                    CORE + "internal/Reservation",
                    "os.release(",
                    "os.guard(",
                    junit("survival.NoCrashTest", "everyPublicOperation")),
            mutation(
                    "unmap-leaves-scope-alive",
                    CORE + "internal/Reservation",
                    "lifetime.end();",
                    "os.unmap(mappingAddress, mappingSize);",
                    jcstress(CloseAgainstAllocate.class),
                    junit("survival.NoCrashTest", "everyPublicOperation")),
            mutation(
                    "close-does-not-unmap",
                    CORE + "internal/Reservation",
                    "lifetime.unmap(os, mappingAddress, mappingSize, header.address(), accessibleEnd);",
                    "",
                    junit("survival.LeakTest", "thousandsLeave")),
            mutation(
                    "header-before-payload",
                    RECORDS + "write/BaseProducer",
                    "claimedHeader = Frame.recordHeader(type, size);",
                    "claimedHeader = Frame.recordHeader(type, size); Addresses.setRelease(all, base + held.position, held.claimedHeader);",
                    jcstress(PayloadSeenWhole.class),
                    jcstress(QueueFileSeenWhole.class),
                    junit(LOG, "twoProducers")),
            mutation(
                    "release-to-plain",
                    RECORDS + "frame/Words",
                    "WORD.setRelease(",
                    "WORD.set(",
                    junit(LOG, "twoProducers")),
            mutation(
                    "header-without-release",
                    RECORDS + "write/MemoryProducer",
                    "Addresses.setRelease(",
                    "Addresses.set(",
                    jcstressOnWeakHardware(PayloadSeenWhole.class),
                    junit(LOG, "twoProducers")),
            mutation(
                    "acquire-to-plain",
                    RECORDS + "frame/Words",
                    "WORD.getAcquire(",
                    "WORD.get(",
                    jcstressOnWeakHardware(PayloadSeenWhole.class),
                    junit(LOG, "twoProducers")),
            mutation(
                    "count-without-release",
                    RECORDS + "write/Lease",
                    "PROGRESS.setRelease(",
                    "PROGRESS.setOpaque(",
                    junit(QUEUE, "aRecallReusesTheRoom")),
            mutation(
                    "read-count-without-release",
                    RECORDS + "queue/QueueStream",
                    "READ.setRelease(",
                    "READ.setOpaque(",
                    junit(ALERTS, "aProducerReusesItsChunk")),
            mutation(
                    "abort-not-wiped",
                    RECORDS + "write/BaseProducer",
                    "Fill.zero(memory, held.position + Frame.HEADER_SIZE, claimedLength(held) - Frame.HEADER_SIZE);",
                    "",
                    jcstress(AbortIsNeverSeen.class),
                    junit(LOG, "aProducerThatAborts")),
            mutation(
                    "reader-jumps-to-next-chunk",
                    RECORDS + "log/ChunkSortingReader",
                    "stream.waiting.add(chunk); waitingChunks++;",
                    "stream.enter(memory, chunk);",
                    jcstress(OrderAcrossChunks.class),
                    junit(LOG, "twoProducers")),
            mutation(
                    "reader-ignores-reset",
                    RECORDS + "read/DeliveryLoopTemplate",
                    "|| reader.isStale()",
                    "",
                    junit(LOG, "aReaderThatRacesAReset")),
            mutation(
                    "log-chunk-cas-to-store",
                    RECORDS + "log/LogSupply",
                    "&& Words.compareAndSet(memory, top, 0, Chunk.claim(top, stream, size));",
                    "; if (won) Words.setRelease(memory, top, Chunk.claim(top, stream, size));",
                    junit(LOG, "twoProducers")),
            mutation(
                    "log-top-not-helped",
                    RECORDS + "log/LogSupply",
                    "movePast(top, Words.getAcquire(memory, top));",
                    "",
                    junit(LOG, "aStalledProducer")),
            mutation(
                    "log-append-cas-to-store",
                    RECORDS + "log/LogAppender",
                    "Words.compareAndSet(supply.view(end), slot, Frame.EMPTY, pending)) {",
                    "true) { Words.setRelease(supply.view(end), slot, pending);",
                    jcstress(LogTotalOrder.class),
                    junit(LOG, "appendsFromThreeThreads")),
            mutation(
                    "queue-append-cas-to-store",
                    RECORDS + "write/Lease",
                    "return PROGRESS.compareAndSet(this, expected, next);",
                    "progress = next; return true;",
                    jcstress(QueueTotalOrder.class),
                    junit(QUEUE, "appendsFromThreeThreads")),
            mutation(
                    "queue-append-lock-left-out",
                    RECORDS + "queue/QueueAppender",
                    "} else if (replacing.tryLock()) {",
                    "} else if (true) {",
                    junit(QUEUE, "appendsFromThreeThreads")),
            mutation(
                    "ordered-chunk-not-wiped",
                    RECORDS + "queue/QueueAppender",
                    "if (!loose.zeroed) {",
                    "if (false) {",
                    junit(QUEUE, "anUnwipedChunk")),
            mutation(
                    "reader-only-pretends-to-wipe",
                    RECORDS + "queue/QueueStreamReader",
                    "Fill.zero(queue.range.accessible(), chunk + Chunk.HEADER_SIZE, end - chunk - Chunk.HEADER_SIZE);",
                    "",
                    junit(QUEUE, "aChunkThatTheReaderWiped")),
            mutation(
                    "wipe-after-handing-back",
                    RECORDS + "queue/QueueStreamReader",
                    "finished.zeroed = wipeIfIdle(stream.chunk, end, stream.known - count); finished.end = end; finished.start = stream.chunk;",
                    "finished.zeroed = true; finished.end = end; finished.start = stream.chunk; recycleFinished(); wipeIfIdle(stream.chunk, end, 0);",
                    jcstress(WipeAgainstNextWriter.class),
                    junit(QUEUE, "aChunkThatTheReaderWiped")),
            mutation(
                    "claim-in-unwiped-chunk",
                    RECORDS + "write/FramePlacer",
                    "wipe(supply, held, Math.max(held.position, held.wipedEnd), wipedEnd);",
                    "",
                    jcstress(QueueChunkReuse.class),
                    junit(QUEUE, "chunksThatTheReaderHandsBack")),
            mutation(
                    "queue-chunk-reused-early",
                    RECORDS + "queue/QueueSupply",
                    "Chunk.NONE && lease.reader.read == count",
                    "Chunk.NONE",
                    junit(ALERTS, "aProducerReusesItsChunk")),
            mutation(
                    "sleep-without-barrier",
                    RECORDS + "read/Turns",
                    "ProcessBarrier.run();",
                    "",
                    junit(ALERTS, "aSleepingReaderOfAQueue"),
                    junit(ALERTS, "aSleepingReaderOfALog")),
            mutation(
                    "alerts-read-before-publishing",
                    RECORDS + "write/Lease",
                    "PROGRESS.setRelease(this, origin + next); return isAlerted();",
                    "boolean alerted = isAlerted(); PROGRESS.setRelease(this, origin + next); return alerted;",
                    junit(ALERTS, "aSleepingReaderOfAQueue")),
            mutation(
                    "no-ring-after-publishing",
                    RECORDS + "write/BaseProducer",
                    "held.ringIfAsked(supply.bell);",
                    "",
                    jcstress(WakeUpAgainstPublish.class),
                    junit(ALERTS, "aSleepingReaderOfAQueue")),
            mutation(
                    "ring-clears-a-later-request",
                    RECORDS + "write/Lease",
                    "raise(ONE_REQUEST, RING);",
                    "raise(0, RING);",
                    junit(ALERTS, "aProducerThatIsSlow")),
            mutation(
                    "recall-without-barrier",
                    RECORDS + "write/LeaseList",
                    "if (alert(first)) { ProcessBarrier.run(); }",
                    "alert(first);",
                    junit(ALERTS, "aRecallTakesNoChunk"),
                    junit(RECALL, "aRecallEndsNoChunk")),
            mutation(
                    "alerts-read-before-entering",
                    RECORDS + "write/Lease",
                    "PROGRESS.setOpaque(this, origin + frame + BUSY); return (alerts & (RECALLED | CLOSING)) == 0;",
                    "long seen = alerts; PROGRESS.setOpaque(this, origin + frame + BUSY); return (seen & (RECALLED | CLOSING)) == 0;",
                    junit(ALERTS, "aRecallTakesNoChunk")),
            mutation(
                    "recall-takes-a-busy-chunk",
                    RECORDS + "write/LeaseList",
                    "|| !lease.isBusy()",
                    "|| true",
                    jcstress(TrimAgainstClaim.class),
                    jcstress(RecallAgainstClaim.class),
                    junit(ALERTS, "aRecallTakesNoChunk")),
            mutation(
                    "next-lease-overtakes",
                    RECORDS + "queue/QueueStreamReader",
                    "before == null || before.passed",
                    "true",
                    junit(ALERTS, "aProducerKeepsItsOrder")),
            mutation(
                    "returning-producer-sets-no-mark",
                    RECORDS + "log/LogSupply",
                    "lastMark >= former.endedAt()",
                    "true",
                    junit(RECALL, "aProducerThatChangesStreams")),
            mutation(
                    "mark-overtakes-a-ring",
                    RECORDS + "log/LogStreamReader",
                    "answerBell();",
                    "",
                    junit(RECALL, "aProducerThatChangesStreams")),
            mutation(
                    "stream-given-back-twice",
                    RECORDS + "log/LogLeases",
                    "holders.remove(lease.stream, lease)",
                    "holders.remove(lease.stream, lease) || true",
                    junit(RECALL, "aCloseBesideARecall")),
            mutation(
                    "shutdown-without-barrier",
                    RECORDS + "queue/Leases",
                    "ProcessBarrier.run();",
                    "",
                    junit(ALERTS, "aShutdownDeliversJustTheWritesThatReturned")),
            mutation(
                    "late-record-not-settled",
                    RECORDS + "write/BaseProducer",
                    "!supply.isInTime(held)",
                    "false",
                    jcstress(ShutdownAgainstPublish.class),
                    junit(ALERTS, "aShutdownDeliversJustTheWritesThatReturned")),
            mutation(
                    "record-behind-the-cut",
                    RECORDS + "queue/QueueSupply",
                    "lease.recall();",
                    "",
                    junit(ALERTS, "aReaderThatSleptThrough")),
            mutation(
                    "append-ignores-late-shutdown",
                    RECORDS + "queue/QueueAppender",
                    "queue.shutDown || queue.closing",
                    "false",
                    junit(ALERTS, "aShutdownDeliversJustTheWritesThatReturned")),
            mutation(
                    "late-lease-not-warned",
                    RECORDS + "write/BaseProducer",
                    "if (supply.closing) {",
                    "if (false) {",
                    junit(ALERTS, "noWriteSucceedsAfterAClose")),
            mutation(
                    "leases-warned-before-the-flag",
                    RECORDS + "write/ChunkSupply",
                    "closing = true; warnLeasesOfClose();",
                    "warnLeasesOfClose(); closing = true;",
                    junit(ALERTS, "noWriteSucceedsAfterAClose")),
            mutation(
                    "room-reported-without-fence",
                    RECORDS + "queue/RoomWaiters",
                    "void wakeNext() { VarHandle.fullFence();",
                    "void wakeNext() {",
                    junit(ALERTS, "aWaitingWriterHearsOfRoom")),
            mutation(
                    "claim-ends-without-fence",
                    RECORDS + "queue/QueueSupply",
                    "VarHandle.fullFence();",
                    "",
                    junit(ALERTS, "aWaitingWriterHearsOfTheEnd")),
            mutation(
                    "file-set-up-lock-left-out",
                    RECORDS + "file/WriterLocks",
                    "return file.tryLock(SET_UP, 1, EXCLUSIVE);",
                    "return true;",
                    junit(FILE, "twoWritersThatCreate")),
            mutation(
                    "file-second-look-left-out",
                    RECORDS + "log/LogStreamReader",
                    "return Words.getAcquire(memory, stream.position) == stream.header;",
                    "return true;",
                    junit(FILE, "aWriterThatPublishesAndLeaves")),
            mutation(
                    "stopped-taken-for-dead",
                    RECORDS + "file/WriterLocks",
                    "return file.isLocked(id, EXCLUSIVE);",
                    "return false;",
                    junit(HALTED, "aStoppedWriter")),
            mutation(
                    "dead-taken-for-alive",
                    RECORDS + "log/FileLogSupply",
                    "locks.isWriterLocked(other)",
                    "true",
                    junit(HALTED, "theRecordsOfOthers")),
            mutation(
                    "shared-recall-without-barrier",
                    RECORDS + "ipc/Recall",
                    "unsureCount > 0 && passBarrier()",
                    "unsureCount > 0",
                    junit(SHARED, "aRecallTakesNoChunk")),
            mutation(
                    "shared-state-read-before-hazard",
                    RECORDS + "ipc/QueueFileLease",
                    "Addresses.setOpaque(all, address, openState); return Addresses.getOpaque(all, stateAddress) == openState;",
                    "boolean open = Addresses.getOpaque(all, stateAddress) == openState; Addresses.setOpaque(all, address, openState); return open;",
                    junit(SHARED, "aRecallTakesNoChunk")),
            mutation(
                    "shared-reader-trusts-freed-chunk",
                    RECORDS + "ipc/QueueFileReader",
                    "!chunk.refresh() || chunk.phase() == ChunkState.CUT",
                    "chunk.phase() == ChunkState.CUT",
                    junit(SHARED, "aChunkThatIsFreed")),
            mutation(
                    "shared-producer-ignores-doorbell",
                    RECORDS + "ipc/QueueFileLease",
                    "&& !Doorbell.isArmed(Addresses.getOpaque(all, bellAddress))",
                    "",
                    junit(SHARED, "aSleepingReader")),
            mutation(
                    "shared-late-record-not-settled",
                    RECORDS + "ipc/QueueFileLease",
                    "return file.state(unit) != ChunkState.of(ticket, ChunkState.CUT) || file.get(chunk) >= position;",
                    "return true;",
                    junit(SHARED, "aShutdownDelivers")),
            mutation(
                    "shared-next-header-not-cleared",
                    RECORDS + "ipc/QueueFileProducer",
                    "Addresses.set(all, base + next, Frame.EMPTY);",
                    "",
                    jcstress(QueueFileChunkReuse.class),
                    junit("processes.QueueKillTest", "noRecordIsLost")),
            mutation(
                    "shared-dead-units-not-freed",
                    RECORDS + "ipc/Recall",
                    "} else if (!isAlive(tag)) {",
                    "} else if (false) {",
                    junit(DEATH, "anOpenerDies")),
            mutation(
                    "shared-header-without-release",
                    RECORDS + "ipc/QueueFileProducer",
                    "Addresses.setRelease(",
                    "Addresses.set(",
                    jcstressOnWeakHardware(QueueFileSeenWhole.class)),
            mutation(
                    "shared-rewrite-after-the-note",
                    RECORDS + "read/DeliveryLoopTemplate",
                    "Addresses.setRelease(all, note, position);",
                    "Addresses.setRelease(all, note, position); rewritten = Addresses.rewriteLines(all, base + rewritten, base + position) - base;",
                    junit(SHARED, "theReadersRewrite")),
            mutation(
                    "shared-rewrite-when-idle",
                    RECORDS + "ipc/QueueFileReader",
                    "protected void afterPoll() {",
                    "protected void afterPoll() { if (openStreams == 0) io.vmarena.records.internal.frame.Addresses.rewriteLines(queue.allAddresses, memory.address() + arrival.start, memory.address() + arrival.limit);",
                    jcstress(RewriteAgainstNextWriter.class),
                    junit(SHARED, "theReadersRewrite")),
            mutation(
                    "segment-publish-cas-to-store",
                    RECORDS + "log/SegmentProducer",
                    "if (!Addresses.compareAndSet(all, base + frame, Frame.EMPTY, header)) {",
                    "Addresses.setRelease(all, base + frame, header); if (false) {",
                    junit(JOURNAL, "aRollLosesAndRepeatsNoRecordOfAProducer")),
            mutation(
                    "segment-append-cas-to-store",
                    RECORDS + "log/SegmentLog",
                    "return Words.compareAndSet(memory, frame, Frame.control(Frame.PENDING, length, writer()), header);",
                    "Words.setRelease(memory, frame, header); return true;",
                    junit(JOURNAL, "aRollLosesAndRepeatsNoOrderedAppend")),
            mutation(
                    "seal-cas-to-store",
                    RECORDS + "log/recovery/EndingSurvey",
                    "return Words.compareAndSet(memory, slot, header, replacement);",
                    "Words.setRelease(memory, slot, replacement); return true;",
                    jcstress(SealAgainstPublish.class),
                    junit(JOURNAL, "aRollLosesAndRepeatsNoRecordOfAProducer"),
                    junit(JOURNAL, "aRollLosesAndRepeatsNoOrderedAppend")),
            mutation(
                    "seal-left-out",
                    RECORDS + "journal/Roller",
                    "sealing ? log.seal() : log.ending()",
                    "log.ending()",
                    junit(JOURNAL, "aRollLosesAndRepeatsNoRecordOfAProducer"),
                    junit(JOURNAL, "aRollLosesAndRepeatsNoOrderedAppend"),
                    junit(JOURNAL, "writersThatAllNeedARoll")),
            mutation(
                    "seal-leaves-pending-appends",
                    RECORDS + "log/recovery/EndingSurvey",
                    "&& mayHavePending(first, end)",
                    "&& false",
                    junit(JOURNAL, "aRollLosesAndRepeatsNoOrderedAppend")),
            mutation(
                    "late-chunk-escapes-the-seal",
                    RECORDS + "log/SegmentLog",
                    "Words.compareAndSet(view(chunk + size), chunk + Chunk.HEADER_SIZE, Frame.EMPTY, Frame.END_HEADER);",
                    "",
                    junit(JOURNAL, "aRollLosesAndRepeatsNoRecordOfAProducer")),
            mutation(
                    "hold-revoked-without-barrier",
                    RECORDS + "journal/Hold",
                    "ProcessBarrier.run();",
                    "",
                    junit("model.HoldInterleavingsTest", "noHoldIsRevoked")),
            mutation(
                    "forestalled-copy-dropped",
                    RECORDS + "journal/JournalProducer",
                    "&& !current.producer.wasForestalled;",
                    ";",
                    junit(JOURNAL, "aRollLosesAndRepeatsNoRecordOfAProducer")),
            mutation(
                    "forestalled-claim-dropped",
                    RECORDS + "journal/JournalProducer",
                    "if (producer.wasForestalled) {",
                    "if (false) {",
                    jcstress(SealAgainstPublish.class),
                    junit(JOURNAL, "aRollLosesAndRepeatsNoRecordOfAProducer")),
            mutation(
                    "hold-on-a-retired-segment",
                    RECORDS + "journal/Segment",
                    "held = !retired;",
                    "held = true;",
                    junit("model.JournalPausesTest", "aSegmentThatIsUnmapped")),
            mutation(
                    "reader-leaves-segment-early",
                    RECORDS + "journal/JournalReader",
                    "if (!sealed || delivered == limit) {",
                    "if (segment() == index.newest() || delivered == limit) {",
                    junit(JOURNAL, "aReaderLeavesASegment")));

    private Mutations() {}

    private static Mutation mutation(
            String name, String type, String original, String replacement, Detector... detectors) {
        return new Mutation(name, type + ".java", original, replacement, List.of(detectors));
    }
}
