package io.vmarena.records;

/**
 * A {@link NamedReader} as of its last commit.
 *
 * @param name its name, or that of its files if they are damaged
 * @param backlog about how many bytes the journal keeps that come after that commit, headers included; all of them if the
 *     reader cannot resume there
 * @param live whether a process has the reader open, however idle or hung
 * @param overtaken whether records that it had not committed were deleted
 */
public record ReaderStatus(String name, long backlog, boolean live, boolean overtaken) {}
