from lightnode.cli import main

main()
