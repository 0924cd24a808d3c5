// R looks for this symbol. Calling into the static library also keeps the linker from dropping it.

void R_init_rcds_extendr(void *dll);
void register_extendr_panic_hook(void);

void R_init_rcds(void *dll) {
    register_extendr_panic_hook();
    R_init_rcds_extendr(dll);
}
