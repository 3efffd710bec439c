module example {
    requires io.vmarena.concurrent;
}
