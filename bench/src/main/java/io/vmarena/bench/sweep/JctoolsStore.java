package io.vmarena.bench.sweep;

import io.vmarena.bench.jmh.Receipt;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import org.jctools.queues.MessagePassingQueue;
import org.jctools.queues.MpscUnboundedXaddArrayQueue;

/** JCTools' unbounded queue, with a new array for each record. */
final class JctoolsStore implements Store {
    private static final VarHandle WORDS = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.nativeOrder());
    private static final int CHUNK = 4096;
    private static final int POOLED_CHUNKS = 64;

    private final MpscUnboundedXaddArrayQueue<byte[]> queue = new MpscUnboundedXaddArrayQueue<>(CHUNK, POOLED_CHUNKS);
    private final MessagePassingQueue.Consumer<byte[]> handler;

    JctoolsStore(Receipt receipt) {
        handler = payload -> {
            long sum = payload.length + (long) WORDS.get(payload, payload.length - Long.BYTES);
            for (int at = 0; at < payload.length - Long.BYTES; at += Load.STRIDE) {
                sum += (long) WORDS.get(payload, at);
            }
            receipt.add(sum);
        };
    }

    @Override
    public Writer writer(int thread, Cell cell) {
        return switch (cell.source) {
            case ARRAY -> copyOfArrays(Load.of(cell, Load::array, byte[][]::new));
            case NATIVE -> copyOfSegments(Load.of(cell, Load::segment, MemorySegment[]::new));
            case IN_PLACE -> inPlace(cell);
        };
    }

    private Writer copyOfArrays(Load<byte[]> load) {
        return (from, to) -> {
            for (int i = from; i < to; i++) {
                queue.offer(load.get(i).clone());
            }
        };
    }

    private Writer copyOfSegments(Load<MemorySegment> load) {
        return (from, to) -> {
            for (int i = from; i < to; i++) {
                byte[] payload = new byte[(int) load.get(i).byteSize()];
                MemorySegment.copy(load.get(i), ValueLayout.JAVA_BYTE, 0, payload, 0, payload.length);
                queue.offer(payload);
            }
        };
    }

    private Writer inPlace(Cell cell) {
        return (from, to) -> {
            for (int i = from; i < to; i++) {
                byte[] payload = new byte[cell.size(i)];
                for (int at = 0; at < payload.length - Long.BYTES; at += Long.BYTES) {
                    WORDS.set(payload, at, Receipt.WORD);
                }
                WORDS.set(payload, payload.length - Long.BYTES, Receipt.WORD);
                queue.offer(payload);
            }
        };
    }

    @Override
    public int poll(int limit) {
        return queue.drain(handler, limit);
    }

    @Override
    public void close() {}
}
