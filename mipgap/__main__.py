from mipgap.cli.app import main

main()
