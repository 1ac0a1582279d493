# Makes a lack of memory raise MemoryError, in place of aborting the process.
#
# Cython does not catch the failure of every C++ allocation. So this module keeps a reserve of memory. When an
# allocation fails, the reserve is freed, and the allocation then succeeds. The search stops when it next counts its
# work.

cdef extern from *:
    """
    #include <cstdlib>
    #include <new>

    static void* volatile prism_reserve = nullptr;
    static bool prism_is_out_of_memory = false;

    static void prism_give_up_reserve() {
        std::free(prism_reserve);
        prism_reserve = nullptr;
        prism_is_out_of_memory = true;
        std::set_new_handler(nullptr);
    }

    static void prism_keep_reserve() {
        // Its pages are never touched, so it takes only address space.
        if (prism_reserve == nullptr && (prism_reserve = std::malloc(64 << 20)) != nullptr)
            std::set_new_handler(prism_give_up_reserve);
    }
    """
    bint is_out_of_memory "prism_is_out_of_memory"
    void keep_reserve "prism_keep_reserve"()


cdef inline int check_memory() except -1:
    global is_out_of_memory
    if is_out_of_memory:
        is_out_of_memory = False
        raise MemoryError()
    return 0
