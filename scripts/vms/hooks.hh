/* What edit-sources makes GCC call. */

/* pointers.cc */
bool is_short_pointer(const_tree type);
tree as_long_pointer(tree type);
tree lengthen_for(tree type, tree value);
bool lower_short_pointer(tree *expression);
tree known_address(gimple *assignment);
tree constant_address_base(tree value);
tree long_constant_address(tree value);
bool takes_long_argv(tree main_function);
rtx argument_information();
void guard_handler_slot(rtx slot, bool is_first_use);

/* pragmas.cc */
tree add_pragma_attributes(tree declaration, tree attributes);
void apply_base_alignment(tree structure);

/* dialect.cc */
void register_dec_attributes();
void check_storage_word(tree attributes, bool is_before_brace, bool is_before_enum);
bool finish_dec_declaration(tree declaration, tree value);
void finish_variant_member(tree member);
void reconcile_pointer_sizes(tree later, tree earlier);
tree dec_reference(location_t place, tree name, bool is_call, tree *type, bool must_be_constant);
tree addressable_constant(location_t place, tree operand);
tree as_program_sees(tree value);
tree as_offset(tree pointer, tree number);

/* One of these lives while a call's arguments are parsed. */
struct in_argument_list {
    in_argument_list();
    ~in_argument_list();
};
